description: Prey and predators that drift along a habitat gradient at different speeds.
state:
  h: 0.5 # prey
  p: 0.5 # predators
parameters:
  epsilon: 0.01 # pace of births and deaths, relative to movement
rates:
  h: epsilon*(1 - 0.1*x - h - p)*h
  p: epsilon*(h - p - 0.1*x)*p
diffusion: {h: 0.5, p: 0.5}
potential: {h: -x, p: -0.2*x}
