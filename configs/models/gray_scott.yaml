description: An autocatalytic reaction in a fed reactor, which forms spots and mazes.
reference: Pearson (1993), Complex patterns in a simple system, Science 261, 189-192.
state:
  u: 0.5 # substrate
  v: 0.25 # autocatalyst
parameters:
  F: 0.035 # rate of feeding
  k: 0.065 # rate at which the autocatalyst decays
  D_u: 0.16 # diffusion coefficient of u; suits cells of size 1
  D_v: 0.08 # diffusion coefficient of v
rates:
  u: -u*v^2 + F*(1 - u)
  v: u*v^2 - (F + k)*v
diffusion: {u: D_u, v: D_v}
