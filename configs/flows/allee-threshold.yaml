# With a strong Allee effect, populations that start below 1 die out.
model: allee
parameters: {a: -4, b: 5, c: 4}
time: {end: 8, method: dopri5}
measure:
  trajectory: {every: 0.05}
  equilibria: {}
sweep:
  initial.n: [0.5, 0.9, 1.1, 2, 5]
