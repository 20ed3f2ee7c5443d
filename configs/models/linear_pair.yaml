description: Two species that affect each other linearly; predation by default.
state:
  u: 1 # first species (the predator)
  v: 1 # second species (the prey)
parameters:
  a11: 0.5 # u from u
  a12: 0.25 # u from v
  a21: -0.5 # v from u
  a22: 1.5 # v from v
step:
  - map:
      u: a11*u + a12*v
      v: a21*u + a22*v
