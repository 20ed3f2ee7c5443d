# Order and chaos of predator and prey over a million parameter pairs.
# Each row of the trajectory is a bifurcation diagram.
# Large: three billion steps, and a file of 300 MB.
# Quick: --set sweep.r.count=250 --set sweep.d.count=250
model: neubert_kot
time: {end: 3000, transient: 1000}
measure:
  lyapunov: {count: 1}
  trajectory: {every: 131}
sweep:
  d: {from: 0.05, to: 2.5, count: 1000}
  r: {from: 0.5, to: 4, count: 1000}
