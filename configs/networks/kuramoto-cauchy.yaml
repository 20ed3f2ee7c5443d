# The Kuramoto transition with Cauchy frequencies, beside its theory.
# With width g, order appears at K = 2g and then follows sqrt(1 - 2g/K).
model: kuramoto
parameters:
  g: 0.5
  omega: cauchy(0, g)
space: {network: global, groups: [4000]}
time: {end: 100, transient: 60, dt: 0.05}
measure:
  series:
    every: 1
    of:
      order: hypot(mean(cos(theta)), mean(sin(theta)))
      theory: sqrt(max(0, 1 - 2*g/K))
sweep:
  K: {from: 0.2, to: 3, count: 29}
