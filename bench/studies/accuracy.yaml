# A smooth disturbance on its way to a Turing pattern.
model: rosenzweig_macarthur
parameters: {phi: 0.8, gamma: 0.44}
space: {grid: [64, 64], size: [16, 16], boundary: periodic}
initial:
  u: 1 + 0.3*cos(pi*x/4)*sin(pi*y/8) + 0.2*sin(pi*(x + 2*y)/8)
  v: 1
time: {end: 10}
