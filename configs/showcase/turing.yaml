# Turing stripes in the Rosenzweig-MacArthur model, grown from faint noise.
model: rosenzweig_macarthur
parameters: {phi: 0.8, gamma: 0.44}
space: {grid: [256, 256], size: [128, 128], boundary: periodic}
initial:
  u: 1 + uniform(-0.01, 0.01)
  v: 1 + uniform(-0.01, 0.01)
time: {end: 1500, dt: 0.04, method: euler}
