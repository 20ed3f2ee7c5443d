# Chaos of a consumer that breeds in pulses; the resource dips to a millionth.
model: semi_discrete
parameters: {alpha: 13.5, mu: 0.7}
time: {end: 2200, transient: 2000}
measure:
  trajectory: {}
  period: {}
