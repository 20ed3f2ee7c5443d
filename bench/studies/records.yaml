# For counting writes: a sweep of many cheap points, with a few records of each.
model: ricker
time: {end: 200, transient: 100}
measure:
  trajectory: {every: 10}
  lyapunov: {}
sweep:
  r: {from: 1, to: 3, count: 200000}
