# Small predator-prey lattices with closed edges, none of which comes to rest.
model: neubert_kot
parameters: {r: 1.8, mu_h: 0.2, mu_p: 0.4}
space: {grid: [30, 30]}
initial:
  h: 0.2 + 0.1*sin(0.7*ix)*cos(1.3*iy)
  p: 0.8
time: {end: 1000}
sweep:
  d: {from: 1.12, to: 1.22, count: 256}
