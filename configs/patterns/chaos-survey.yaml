# Is there chaos along the Hopf line? Lyapunov exponents on it and to either side.
# README.md in this folder gives the answer.
# Large: 31 billion updates with their tangents.
# Quick: --set space.grid=[48,48] --set space.size=[30,30] --set time.end=400 --set time.transient=200
model: rosenzweig_macarthur
parameters: {above: 0, noise: 0.01, gamma: phi - 0.3 + above}
space: {grid: [128, 128], size: [80, 80], boundary: periodic}
initial:
  u: 1 + uniform(-noise, noise)
  v: 1 + uniform(-noise, noise)
time: {end: 2000, transient: 1000, dt: 0.05, method: euler}
measure:
  lyapunov: {}
  pattern: {}
sweep:
  rho_d: [0.3, 0.55]
  noise: [0.01, 0.9]
  phi: [0.7, 0.8, 0.9, 0.95]
  above: [-0.05, -0.02, 0.01]
