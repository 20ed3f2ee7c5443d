# Once a subcritical oscillation has begun, it lasts until mu falls to -1/4.
# Each point starts where the last one ended. From a small start, it would stop at mu = 0.
model: hopf_sub
time: {end: 300, transient: 280, method: dopri5}
measure:
  summary: {}
sweep:
  mu: {from: 0.2, to: -0.4, count: 121, carry: true}
