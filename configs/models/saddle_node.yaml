description: The normal form of a fold, where two equilibria meet and vanish.
state:
  u: -0.5 # distance from the fold
parameters:
  r: -1 # there are equilibria below 0
rates:
  u: r + u^2
