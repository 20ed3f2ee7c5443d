description: Prey with an Allee effect and a self-limited predator, which form patches.
state:
  P: 5.1 # prey
  Q: 10 # predators
parameters:
  a: 35 # growth of prey when rare
  b: 16 # benefit of company to prey
  c: 9 # time scale of prey growth
  e: 0.4 # competition among predators
  D_P: 0.0125 # diffusion coefficient of prey
  D_Q: 1 # diffusion coefficient of predators
rates:
  P: ((a + b*P - P^2)*(1/c) - Q)*P
  Q: (P - 1 - e*Q)*Q
diffusion: {P: D_P, Q: D_Q}
