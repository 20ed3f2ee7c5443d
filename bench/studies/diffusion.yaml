# A Turing pattern forming, by Euler's method.
model: rosenzweig_macarthur
parameters: {phi: 0.6, gamma: 0.32}
space: {grid: [2048, 2048], size: [1024, 1024], boundary: periodic}
initial:
  u: 1 + 0.1*sin(0.7*ix)*cos(1.3*iy)
  v: 1
time: {end: 16, dt: 0.04, method: euler}
