# With more mobile prey the waves never settle.
model: rosenzweig_macarthur
parameters: {phi: 0.9, gamma: 0.55, rho_d: 0.55}
space: {grid: [160, 160], size: [80, 80], boundary: periodic}
initial:
  u: 1 + uniform(-0.01, 0.01)
  v: 1 + uniform(-0.01, 0.01)
time: {end: 3000, transient: 1500, dt: 0.04, method: euler}
measure:
  pattern: {}
  lyapunov: {}
