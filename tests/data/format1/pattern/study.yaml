# A wave of length 8 that travels round a ring.
model:
  state: {n: 2}
  step:
    - map: {n: 2 + cos(2*pi*(ix/8 - t/1000))}
space: {grid: [32], boundary: periodic}
time: {end: 4000000, transient: 1000}
measure:
  trajectory: {every: 400000}
  pattern: {}
