description: Density dependence that ranges from contest to scramble competition.
reference: Hassell (1975), Density-dependence in single-species populations, J. Anim. Ecol. 44,
  283-295.
state:
  n: 0.5 # population size
parameters:
  lambda: 10 # offspring per individual when rare
  a: 1 # crowding caused by one individual
  b: 3 # 1 is contest competition; large values are scramble
step:
  - map:
      n: lambda*n*(1 + a*n)^(-b)
