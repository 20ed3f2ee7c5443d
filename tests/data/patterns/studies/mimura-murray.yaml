model: mimura_murray
space: {grid: [250], size: [10]}
initial:
  P: 5 + uniform(-0.1, 0.1)
  Q: 10
time: {end: 50, transient: 40, dt: 0.0005, method: euler}
measure: {pattern: {of: P}}
