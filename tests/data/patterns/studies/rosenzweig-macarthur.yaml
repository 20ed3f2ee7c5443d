model: rosenzweig_macarthur
space: {grid: [96, 96], size: [60, 60], boundary: periodic}
initial:
  u: 1 + uniform(-0.01, 0.01)
  v: 1 + uniform(-0.01, 0.01)
time: {end: 2000, transient: 1800, dt: 0.05, method: euler}
measure: {pattern: {of: u}}
