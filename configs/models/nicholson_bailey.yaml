description: A host and its parasitoid; unstable alone, persistent as spirals on a lattice.
reference: Nicholson and Bailey (1935), The balance of animal populations, part I, Proc. Zool. Soc.
  Lond. 105, 551-598.
state:
  H: 1.5 # hosts
  P: 0.6 # parasitoids
parameters:
  lambda: 2 # offspring of a host that escapes
  a: 1 # area searched by one parasitoid
  c: 1 # parasitoids that emerge from one host
  mu_H: 0 # fraction of hosts that disperse
  mu_P: 0 # fraction of parasitoids that disperse
let:
  escape: exp(-a*P)
step:
  - map:
      H: lambda*H*escape
      P: c*H*(1 - escape)
  - disperse: {H: mu_H, P: mu_P}
