description: Logistic prey and a saturating, self-limited predator, scaled to coexist at (1, 1).
reference: Rosenzweig and MacArthur (1963), Graphical representation and stability conditions of
  predator-prey interactions, Am. Nat. 97, 209-223.
state:
  u: 1 # prey
  v: 1 # predators
parameters:
  phi: 0.6 # elasticity of prey production to prey; near 1 where nutrients abound
  gamma: 0.32 # elasticity of predation to prey; near 0 where predators are sated
  rho_r: 10/3 # turnover of prey, relative to predators
  rho_d: 0.3 # diffusion of prey, relative to predators
let:
  f: u*v/(gamma + (1 - gamma)*u) # predation
rates:
  u: rho_r*(u*(2 - phi - (1 - phi)*u) - f)
  v: f - v^2
diffusion: {u: rho_d, v: 1}
