# Where the coexistence of prey and predators at (1, 1) is stable.
# It is lost below gamma = phi/2, by an exchange of stability, and below phi - 0.3, at a Hopf point.
model: rosenzweig_macarthur
measure:
  equilibria:
    within: {u: [0.9999, 1.0001], v: [0.9999, 1.0001]}
    max: 1
sweep:
  gamma: {from: 0.01, to: 0.99, count: 256}
  phi: {from: 0.02, to: 0.98, count: 256}
