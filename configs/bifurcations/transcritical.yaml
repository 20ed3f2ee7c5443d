# A transcritical point: two equilibria cross and exchange stability.
# The normal form is u' = r*u - u^2. The second branch is found from the crossing at r = 0.
model: transcritical
parameters: {r: -0.5}
initial: {u: 0}
measure:
  branches: {parameter: r, from: -1, to: 1}
