# One founder population invades a lattice of four million sites.
# Large: 17 billion updates.
# Quick: --set space.grid=[256,256] --set parameters.centre=127 --set time.end=250
model: fast_predator
parameters: {r: 2.25, d: 0.11, N: 2, mu_h: 0.99, mu_p: 0.01, centre: 1023}
space: {grid: [2048, 2048], boundary: no-flux}
initial:
  h: if(ix == centre and iy == centre, 0.2, 0)
  p: if(ix == centre and iy == centre, 0.8, 0)
time: {end: 2000}
