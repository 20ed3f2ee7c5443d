# A twelve-year cycle of predators that breed four times a year.
model: fast_predator
parameters: {r: 5.2, d: 0.11, N: 4}
time: {end: 20048, transient: 20000}
measure:
  trajectory: {}
  period: {}
