description: Competition along a trait axis x, which can split one population into several.
reference: Dieckmann and Doebeli (1999), On the origin of species by sympatric speciation, Nature
  400, 354-357.
state:
  n: 100*exp(-(x - 0.5)^2/0.02) # density of individuals with the trait x
parameters:
  r: 1 # birth rate
  K0: 500 # carrying capacity at the best trait, x = 0
  sigma_K: 1 # width of the resource distribution
  sigma_C: 0.4 # width of competition; the population diversifies below sigma_K
  D: 1e-4 # mutation, as diffusion of the trait
kernels:
  C: exp(-dist^2/(2*sigma_C^2))
let:
  scarcity: exp(x^2/(2*sigma_K^2))/K0 # 1 over the carrying capacity
rates:
  n: r*n*(1 - convolve(n, C)*scarcity)
diffusion: {n: D}
