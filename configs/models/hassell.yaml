description: Density dependence that ranges from contest to scramble competition.
state:
  n: 0.5 # population size
parameters:
  lambda: 10 # offspring per individual when rare
  a: 1 # crowding caused by one individual
  b: 3 # 1 is contest competition; large values are scramble
step:
  - map:
      n: lambda*n*(1 + a*n)^(-b)
