# The cost of a point is in proportion to N, and the dear ones all lie at one end.
model: fast_predator
time: {end: 20000}
sweep:
  N: {from: 1, to: 100, count: 100}
  r: {from: 1, to: 3, count: 128}
