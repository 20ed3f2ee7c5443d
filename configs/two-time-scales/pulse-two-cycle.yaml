# A consumer that breeds in pulses overexploits its resource every other year.
model: semi_discrete
parameters: {alpha: 11, mu: 0.8}
time: {end: 1020, transient: 1000}
measure:
  trajectory: {}
  period: {}
