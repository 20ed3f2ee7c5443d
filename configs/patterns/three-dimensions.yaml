# A Turing pattern in three dimensions: the stripes become folded sheets.
model: rosenzweig_macarthur
parameters: {phi: 0.8, gamma: 0.44}
space: {grid: [64, 64, 64], size: [40, 40, 40], boundary: periodic}
initial:
  u: 1 + uniform(-0.05, 0.05)
  v: 1
time: {end: 500, dt: 0.04, method: euler}
measure:
  pattern: {}
