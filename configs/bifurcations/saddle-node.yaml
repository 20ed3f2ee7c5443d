# A fold: two equilibria meet and vanish.
# The normal form u' = r + u^2 has a stable and an unstable equilibrium below r = 0, and none above.
model: saddle_node
parameters: {r: -0.5}
initial: {u: -1}
measure:
  branches: {parameter: r, from: -1, to: 1}
