# Synchrony beside another measure. The checkpoint holds nothing of its companion run.
model:
  state: {n: 1}
  step:
    - disperse: {n: 0.2}
    - map: {n: 1.000001*n}
space: {network: global, groups: [3, 2]}
initial:
  n: 1 + site
time: {end: 200000, transient: 1000}
measure:
  trajectory: {every: 19900}
  synchrony: {}
