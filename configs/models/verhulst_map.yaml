description: Logistic growth in yearly increments.
state:
  n: 0.1 # population size
parameters:
  R: 0.5 # relative growth per step when rare
  K: 1 # carrying capacity
step:
  - map:
      n: n + R*n*(1 - n*(1/K))
