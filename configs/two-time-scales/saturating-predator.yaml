# How handling time changes the dynamics of a fast predator.
model: fast_predator_holling
parameters: {r: 1.8, d: 0.45, N: 4}
time: {end: 3500, transient: 3000}
measure:
  trajectory: {}
sweep:
  w: {from: 0, to: 4, count: 401}
