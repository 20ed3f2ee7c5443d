# Patchy plankton: a band of waves grows, and the pattern keeps the fastest.
model: mimura_murray
parameters: {D_P: 0.0125, D_Q: 1}
space: {grid: [250], size: [2.5], boundary: no-flux}
initial:
  P: 5 + uniform(-0.1, 0.1)
  Q: 10
time: {end: 10}
measure:
  trajectory: {every: 0.05}
  dispersion: {}
