# Stripes of prey and predators.
model: rosenzweig_macarthur
parameters: {phi: 0.8, gamma: 0.44}
space: {grid: [160, 160], size: [80, 80], boundary: periodic}
initial:
  u: 1 + uniform(-0.01, 0.01)
  v: 1 + uniform(-0.01, 0.01)
time: {end: 3000, transient: 2800, dt: 0.04, method: euler}
measure:
  pattern: {}
