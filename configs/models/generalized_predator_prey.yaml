description: Any predator-prey system near its equilibrium (1, 1), written with power laws.
reference: Baurmann, Gross and Feudel (2007), Instabilities in spatially extended predator-prey
  systems, J. Theor. Biol. 245, 220.
state:
  u: 1 # prey
  v: 1 # predators
parameters:
  phi: 0.6 # elasticity of prey production to prey; near 1 where nutrients abound
  gamma: 0.32 # elasticity of predation to prey; near 0 where predators are sated
  rho_r: 10/3 # turnover of prey, relative to predators
  rho_d: 0.3 # diffusion of prey, relative to predators
  psi: 1 # elasticity of predation to predators
  p: 2 # elasticity of the predators' mortality
let:
  predation: u^gamma*v^psi
rates:
  u: rho_r*(u^phi - predation)
  v: predation - v^p
diffusion: {u: rho_d, v: 1}
