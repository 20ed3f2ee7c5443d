# The Turing, Hopf and transcritical curves behind the phase diagram for rho_d = 0.55.
model: rosenzweig_macarthur
parameters: {phi: 0.65, gamma: 0.6, rho_d: 0.55}
measure:
  branches:
    parameter: gamma
    from: 0.01
    to: 0.8
    second: {parameter: phi, from: 0.05, to: 1}
    limit_cycles: false
    within: {u: [0.5, 2], v: [0.5, 2]}
