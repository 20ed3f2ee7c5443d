# A Turing pattern forming, by the spectral method.
model: rosenzweig_macarthur
parameters: {phi: 0.6, gamma: 0.32}
space: {grid: [512, 512], size: [256, 256], boundary: periodic}
initial:
  u: 1 + 0.1*sin(0.7*ix)*cos(1.3*iy)
  v: 1
time: {end: 4, dt: 0.04, method: etdrk4}
