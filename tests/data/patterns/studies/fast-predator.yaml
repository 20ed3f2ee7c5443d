model: fast_predator
space: {grid: [30, 30]}
initial:
  h: if(ix == 14 and iy == 14, 0.2, 0)
  p: if(ix == 14 and iy == 14, 0.8, 0)
time: {end: 2000, transient: 1800}
measure: {pattern: {of: h}}
