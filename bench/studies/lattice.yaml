# A predator-prey lattice that never comes to rest.
model: fast_predator
parameters: {r: 1.8, d: 1.15, N: 1, mu_h: 0.99, mu_p: 0.01}
space: {grid: [2048, 2048], boundary: periodic}
initial:
  h: 0.2 + 0.1*sin(0.7*ix)*cos(1.3*iy)
  p: 0.8
time: {end: 400}
