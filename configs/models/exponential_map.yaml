description: Offspring numbers that fall exponentially with crowding.
state:
  n: 0.1 # population size
parameters:
  r0: 5 # offspring per individual when rare
  K: 1 # size that cuts them by the factor e
step:
  - map:
      n: r0*n*exp(-n*(1/K))
