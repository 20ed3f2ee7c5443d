description: Predators breed N times a year, prey once, and a predator's catch saturates.
state:
  h: 0.2 # prey
  p: 0.8 # predators
parameters:
  r: 1.8 # logarithm of the prey's offspring when rare
  d: 0.11 # predators born per encounter with prey
  survival: 0.9 # fraction of predators that survive a year
  N: 2 # generations of predators in a year
  w: 0.5 # handling time; 0 gives fast_predator
  mu_h: 0 # fraction of prey that disperse before each generation
  mu_p: 0 # fraction of predators that do
let:
  gamma: survival^(1/N)
  hunting: p/(1 + w*h) # predators that are not busy with a catch
step:
  - repeat: N - 1
    do:
      - disperse: {h: mu_h, p: mu_p}
      - map:
          h: h*exp(-r*hunting)
          p: gamma*p + d*h*hunting
  - disperse: {h: mu_h, p: mu_p}
  - map:
      h: h*exp(r*(1 - h - hunting))
      p: gamma*p + d*h*hunting
