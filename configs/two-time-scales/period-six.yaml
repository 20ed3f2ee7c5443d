# A six-year cycle of prey that breed every month.
model: fast_prey
parameters: {r: 1.8, d: 0.25, N: 12}
time: {end: 5030, transient: 5000}
measure:
  trajectory: {}
  period: {}
