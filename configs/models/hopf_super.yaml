description: The normal form of a supercritical Hopf point, where a stable cycle grows from nothing.
state:
  u: 0.1 # first Cartesian coordinate
  v: 0 # second Cartesian coordinate
parameters:
  mu: 0.25 # growth rate of small oscillations; the Hopf point is at 0
  omega: 1 # their angular frequency
  b: 0 # change of that frequency with the squared radius
let:
  R2: u^2 + v^2
  growth: mu - R2
  turning: omega + b*R2
rates:
  u: growth*u - turning*v
  v: growth*v + turning*u
