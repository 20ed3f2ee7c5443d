# Two uniform outcomes: the equilibrium at 1, and a second one rich in prey.
model: rosenzweig_macarthur
parameters: {rich: 0, phi: "if(rich, 0.9, 0.5)", gamma: "if(rich, 0.25, 0.4)"}
space: {grid: [160, 160], size: [80, 80], boundary: periodic}
initial:
  u: 1 + uniform(-0.01, 0.01)
  v: 1 + uniform(-0.01, 0.01)
time: {end: 3000, transient: 2800, dt: 0.04, method: euler}
measure:
  pattern: {}
  series: {every: 2}
sweep:
  rich: [0, 1]
