description: A host with a carrying capacity and a refuge from its parasitoid.
state:
  H: 0.5 # hosts
  P: 0.2 # parasitoids
parameters:
  r: 1 # logarithm of a host's offspring when rare
  K: 1 # carrying capacity of hosts
  E: 0.1 # fraction of that capacity which the refuge holds
  a: 5 # area searched by one parasitoid
  c: 1 # parasitoids that emerge from one host
  mu_H: 0 # fraction of hosts that disperse
  mu_P: 0 # fraction of parasitoids that disperse
let:
  s: if(H > E*K, E*K/H, 1) # fraction of hosts that are sheltered
  escape: exp(-a*P)
step:
  - map:
      H: H*exp(r*(1 - H*(1/K)))*(s + (1 - s)*escape)
      P: c*H*(1 - s)*(1 - escape)
  - disperse: {H: mu_H, P: mu_P}
