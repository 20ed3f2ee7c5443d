# Under mild predation both species grow; the eigenvalues are 1 +- sqrt(2)/4.
model: linear_pair
time: {end: 12}
measure:
  trajectory: {}
  equilibria: {}
