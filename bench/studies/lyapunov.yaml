# The largest exponent of a two-dimensional map, where its equilibrium is unstable.
model: neubert_kot
time: {end: 10000}
measure:
  lyapunov: {count: 1}
sweep:
  r: {from: 1.7, to: 1.9, count: 512}
  d: {from: 1.12, to: 1.22, count: 512}
