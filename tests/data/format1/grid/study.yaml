# A wave on a torus that fades slowly, in a population that grows slowly.
model:
  state: {n: 1}
  step:
    - disperse: {n: 1e-5}
    - map: {n: 1.000001*n}
space: {grid: [6, 4], boundary: periodic}
initial:
  n: 2 + cos(2*pi*ix/6)*cos(2*pi*iy/4)
time: {end: 200000}
measure:
  trajectory: {every: 20000}
  series: {every: 20000}
  summary: {}
