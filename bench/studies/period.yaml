# A plane that holds equilibria, cycles, quasiperiodic orbits and chaos.
model: neubert_kot
time: {end: 2000}
sweep:
  r: {from: 0.5, to: 3, count: 300}
  d: {from: 0.05, to: 1.3, count: 300}
