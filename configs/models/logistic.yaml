description: The logistic map, which doubles its period on the way to chaos.
reference: May (1976), Simple mathematical models with very complicated dynamics, Nature 261,
  459-467.
state:
  n: 0.3 # population size
parameters:
  r: 3.2 # offspring per individual when rare
  K: 1 # size at which nothing survives
step:
  - map:
      n: r*n*(1 - n*(1/K)) # 1/K is computed once, which saves a division in every step
