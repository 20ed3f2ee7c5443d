description: Stock and recruitment under scramble competition.
reference: Ricker (1954), Stock and recruitment, J. Fish. Res. Board Can. 11, 559-623.
state:
  n: 0.5 # stock
parameters:
  r: 1.8 # logarithm of the recruits per individual when rare
  K: 1 # carrying capacity
step:
  - map:
      n: n*exp(r*(1 - n*(1/K))) # 1/K is computed once, which saves a division in every step
