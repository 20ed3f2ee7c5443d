description: A population that diffuses and drifts towards good habitat.
reference: Shigesada, Kawasaki and Teramoto (1979), Spatial segregation of interacting species.
state:
  n: 0.1 # density
parameters:
  epsilon: 0.01 # pace of births and deaths, relative to movement
  alpha: 1 # diffusion coefficient
  U: -x # potential; animals drift down its slope
  a: x - beta # growth rate when rare
  beta: 2 # where the default habitat turns from bad to good
  b: 1 # competition
rates:
  n: epsilon*(a - b*n)*n
diffusion: {n: alpha}
potential: {n: U}
