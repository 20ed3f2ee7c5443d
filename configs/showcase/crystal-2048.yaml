# The crystal lattice on four million sites: domains of checkerboard meet at faults.
# Large: 17 billion updates.
# Quick: --set space.grid=[128,128]
model: fast_predator
parameters: {r: 2.25, d: 0.11, N: 2, mu_h: 0.99, mu_p: 0.01}
space: {grid: [2048, 2048], boundary: no-flux}
initial:
  h: uniform(0.1, 0.3)
  p: 0.8
time: {end: 2000}
