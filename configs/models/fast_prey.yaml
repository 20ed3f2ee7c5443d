description: Prey breed N times a year, predators once.
state:
  h: 0.2 # prey
  p: 0.8 # predators
parameters:
  r: 1.8 # logarithm of the prey's offspring when rare
  d: 0.11 # predators born per encounter with prey
  survival: 0.9 # fraction of predators that survive a year
  N: 2 # generations of prey in a year
  mu_h: 0 # fraction of prey that disperse before each generation
  mu_p: 0 # fraction of predators that do
scratch: [S] # prey summed over the year's earlier generations
let:
  gamma: survival^(1/N)
step:
  - repeat: N - 1
    do:
      - disperse: {h: mu_h, p: mu_p}
      - map:
          h: h*exp(r*(1 - h - p))
          p: gamma*p
          S: S + h
  - disperse: {h: mu_h, p: mu_p}
  - map:
      h: h*exp(r*(1 - h - p))
      p: gamma*p + d*(S + h)*p
