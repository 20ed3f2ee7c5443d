model: nicholson_bailey
space: {grid: [50, 50], neighbourhood: moore}
initial:
  H: if(ix == 2 and iy == 0, 1.5, 0)
  P: if(ix == 2 and iy == 0, 0.6, 0)
time: {end: 3000, transient: 2800}
measure: {pattern: {of: H}}
