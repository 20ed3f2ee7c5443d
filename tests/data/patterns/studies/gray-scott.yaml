model: gray_scott
space: {grid: [96, 96], boundary: periodic}
initial:
  u: 1
  v: if(hypot(mod(x, 48) - 20, mod(y, 32) - 15) < 4, uniform(0.2, 0.6), 0)
time: {end: 20000, transient: 16000, dt: 1, method: euler}
measure: {pattern: {of: v}}
