# Waves of pursuit and evasion.
model: fast_predator
parameters: {r: 1.8, d: 1.7, N: 2, mu_h: 0.2, mu_p: 0.4}
space: {grid: [30, 30], boundary: no-flux}
initial:
  h: if(ix == 14 and iy == 14, 0.2, 0)
  p: if(ix == 14 and iy == 14, 0.8, 0)
time: {end: 2000, transient: 1800}
measure:
  pattern: {}
  series: {}
