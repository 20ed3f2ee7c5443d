# Drifting prey and predators in the fast-dispersal limit.
# Each species keeps its profile exp(-U/D), and the totals settle at 0.4077 and 0.3752.
# predator-prey-full.yaml solves the same model without the limit.
model: shigesada_predator_prey
space: {grid: [100], size: [1]}
time: {end: 2000, method: fast-dispersal}
measure:
  series: {every: 10}
