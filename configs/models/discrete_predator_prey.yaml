description: Logistic prey and a predator that meets it at random.
state:
  h: 0.3 # prey
  p: 0.2 # predators
parameters:
  r: 2.5 # offspring per prey when rare
  K: 1 # prey density at which none survive
  a: 1 # prey lost per encounter
  s: 0.2 # fraction of predators that survive a step
  b: 2 # predators born per encounter
step:
  - map:
      h: r*h*(1 - h*(1/K)) - a*h*p
      p: s*p + b*h*p
