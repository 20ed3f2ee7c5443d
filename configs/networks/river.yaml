# Drift down a river given as an edge file.
# Sites 0, 1 and 3 are headwaters and 5 is the mouth, where most migrants are lost. The drift
# keeps the headwaters sparse.
model: verhulst
parameters: {r: 1, D: 0.9}
space:
  network: {file: river.csv}
initial:
  n: if(site == 0, 0.1, 0)
time: {end: 40, dt: 0.05}
measure:
  trajectory: {every: 0.25}
