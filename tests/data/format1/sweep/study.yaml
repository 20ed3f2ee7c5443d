# Slow exponential decay at three rates.
model:
  state: {n: 1}
  parameters: {k: 0}
  rates: {n: -k*n}
time: {end: 100000, dt: 0.1, method: rk4}
measure:
  trajectory: {every: 10000}
  lyapunov: {}
sweep:
  k: [1e-5, 2e-5, 3e-5]
