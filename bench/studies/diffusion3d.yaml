# A Turing pattern forming in three dimensions, by Euler's method.
model: rosenzweig_macarthur
parameters: {phi: 0.6, gamma: 0.32}
space: {grid: [256, 256, 256], boundary: periodic}
initial:
  u: 1 + 0.1*sin(0.7*ix)*cos(1.3*iy + 0.4*iz)
  v: 1
time: {end: 4, dt: 0.04, method: euler}
