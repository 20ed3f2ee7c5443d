description: The normal form of two equilibria that cross and exchange stability.
state:
  u: 0.5 # distance from the trivial equilibrium
parameters:
  r: 1 # growth rate at u = 0; they cross at 0
rates:
  u: r*u - u^2
