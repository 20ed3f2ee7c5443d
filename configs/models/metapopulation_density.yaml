description: Ricker populations whose emigration depends on their density.
state:
  n: 0.5 # density at a site
parameters:
  r: 2.8 # logarithm of the offspring per individual when rare
  h: 0 # greatest fraction that leaves after breeding
  b: 1 # response to density; negative for crowding together, positive for fleeing crowds
  p: 1 # density at which half of h leaves
step:
  - map:
      n: n*exp(r*(1 - n))
  - disperse:
      n: h*sigmoid(b*(n - p)) # h/(1 + exp(b*(p - n))), without overflow
