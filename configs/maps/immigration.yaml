# Immigration sustains a shrinking population.
# With R below 1 every start approaches m/(1 - R) = 10.
model: malthus
parameters: {R: 0.8, m: 2}
time: {end: 30}
measure:
  trajectory: {}
  equilibria: {}
