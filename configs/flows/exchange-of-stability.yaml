# Two equilibria cross at r = 0 and exchange their stability.
model: transcritical
measure:
  equilibria:
    within: {u: [-2, 2]}
sweep:
  r: {from: -1, to: 1, count: 101}
