# Past a supercritical Hopf point a cycle grows, with radius sqrt(mu).
model: hopf_super
parameters: {b: 1}
time: {end: 1000, transient: 950, method: dopri5}
measure:
  summary: {}
  period: {}
sweep:
  mu: {from: -0.5, to: 1, count: 151}
