# Two mutualists grow together by the factor 5/2; the other eigenvalue is -1/2.
model: linear_pair
parameters: {a11: 1/2, a12: 5/6, a21: 12/5, a22: 3/2}
time: {end: 6}
measure:
  trajectory: {}
  equilibria: {}
