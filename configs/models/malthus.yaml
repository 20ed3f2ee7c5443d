description: Geometric growth with constant immigration.
state:
  n: 1 # population size
parameters:
  R: 0.5 # descendants of one individual after a step
  m: 1 # immigrants per step
step:
  - map:
      n: R*n + m
