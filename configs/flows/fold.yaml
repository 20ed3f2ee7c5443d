# Two equilibria meet and vanish at r = 0.
model: saddle_node
measure:
  equilibria:
    within: {u: [-2, 2]}
sweep:
  r: {from: -1, to: 0.5, count: 151}
