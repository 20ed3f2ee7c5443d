# Predators that breed more often melt the crystal lattice.
model: fast_predator
parameters: {r: 2.25, d: 0.11, mu_h: 0.99, mu_p: 0.01}
space: {grid: [30, 30], boundary: no-flux}
initial:
  h: if(ix == 14 and iy == 14, 0.2, 0)
  p: if(ix == 14 and iy == 14, 0.8, 0)
time: {end: 2000, transient: 1800}
measure:
  pattern: {}
  series: {}
sweep:
  N: [1, 2, 4]
