# A Fisher front that speeds up in better habitat.
# It moves at 2*sqrt(r*D): 1 up to x = 50, and 2 beyond, where its thin leading tail takes off before
# the bulk has arrived.
model: verhulst
parameters:
  r: if(x < 50, 0.25, 1)
  D: 1
space: {grid: [600], size: [150]}
initial: {n: x < 3}
time: {end: 72}
measure:
  trajectory: {every: 0.5}
