# Where coexistence loses stability, as predators breed more often in a year.
# With one generation a year, the equilibrium flips. With more, it turns at a Neimark-Sacker point.
model: fast_predator
parameters: {r: 1.8, d: 0.11}
time: {end: 5000}
measure:
  branches: {parameter: r, from: 1, to: 7, max_period: 1, other_starts: false}
sweep:
  N: [1, 2, 4, 12, 20]
