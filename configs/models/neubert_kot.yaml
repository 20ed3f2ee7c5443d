description: Ricker prey and a long-lived predator, both breeding once a year.
state:
  h: 0.2 # prey
  p: 0.8 # predators
parameters:
  r: 1.8 # logarithm of the prey's offspring when rare
  d: 0.11 # predators born per encounter with prey
  survival: 0.9 # fraction of predators that survive a year
  mu_h: 0 # fraction of prey that disperse before each generation
  mu_p: 0 # fraction of predators that do
step:
  - disperse: {h: mu_h, p: mu_p}
  - map:
      h: h*exp(r*(1 - h - p))
      p: survival*p + d*h*p
