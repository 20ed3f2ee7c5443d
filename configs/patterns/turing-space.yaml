# Turing space: where diffusion alone upsets the equilibrium.
model: rosenzweig_macarthur
measure:
  dispersion: {}
sweep:
  phi: {from: 0.05, to: 1, count: 150}
  gamma: {from: 0.01, to: 0.8, count: 150}
