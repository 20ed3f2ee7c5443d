description: A host with a carrying capacity, and its parasitoid.
state:
  H: 0.5 # hosts
  P: 0.2 # parasitoids
parameters:
  r: 1 # logarithm of a host's offspring when rare
  K: 1 # carrying capacity of hosts
  a: 2.5 # area searched by one parasitoid
  c: 1 # parasitoids that emerge from one host
  mu_H: 0 # fraction of hosts that disperse
  mu_P: 0 # fraction of parasitoids that disperse
let:
  lambda: exp(r*(1 - H*(1/K)))
  escape: exp(-a*P)
step:
  - map:
      H: lambda*H*escape
      P: c*H*(1 - escape)
  - disperse: {H: mu_H, P: mu_P}
