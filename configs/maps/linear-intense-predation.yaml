# Intense predation spirals outwards, with eigenvalues 1 +- 1.5i, and soon ends the prey.
model: linear_pair
parameters: {a12: 1, a21: -2.5}
time: {end: 8}
measure:
  trajectory: {}
  equilibria: {}
