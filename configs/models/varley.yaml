description: Survival as a power of density.
state:
  n: 0.5 # population size
parameters:
  lambda: 2 # offspring per individual
  alpha: 1 # scale of mortality
  b: 1.5 # strength of density dependence; the equilibrium is stable below 2
step:
  - map:
      n: lambda/alpha*n^(1 - b)
