# Monotone, alternating and unstable regions of the Hassell map.
# The approach alternates above lambda = (b/(b - 1))^b and fails above (b/(b - 2))^b.
model: hassell
measure:
  equilibria:
    within: {n: [0.001, 1e6]}
    max: 1
sweep:
  lambda: {from: 1.1, to: 1000, count: 200, scale: log}
  b: {from: 0.5, to: 6, count: 200}
