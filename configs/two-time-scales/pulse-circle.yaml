# Slow consumer-resource cycles of no whole period: an invariant circle.
model: semi_discrete
parameters: {alpha: 2.88, mu: 0.1}
time: {end: 2200, transient: 2000}
measure:
  trajectory: {}
  period: {}
