# A long handling time sets a fast predator and its prey cycling.
model: fast_predator_holling
parameters: {r: 1.8, d: 0.25, N: 4}
time: {end: 3500, transient: 3000}
measure:
  trajectory: {}
sweep:
  w: {from: 0, to: 4, count: 401}
