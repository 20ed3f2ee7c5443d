description: Unchecked growth, with diffusion.
state:
  n: 1 # density
parameters:
  r: 0.1 # growth rate
  D: 0 # diffusion coefficient
rates:
  n: r*n
diffusion: {n: D}
