# Logistic growth reaches the carrying capacity from any start.
model: verhulst
time: {end: 10, method: dopri5}
measure:
  trajectory: {every: 0.1}
sweep:
  initial.n: [0.01, 0.1, 0.5, 1.5]
