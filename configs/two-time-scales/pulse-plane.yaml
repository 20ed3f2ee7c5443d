# Where a consumer that breeds in pulses is steady, cycles or is chaotic.
model: semi_discrete
time: {end: 300, transient: 200, tolerance: 1e-6}
measure:
  period: {max: 16}
  lyapunov: {count: 1}
sweep:
  mu: {from: 0.05, to: 2, count: 48}
  alpha: {from: 1, to: 15, count: 48}
