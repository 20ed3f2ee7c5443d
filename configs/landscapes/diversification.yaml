# Evolutionary branching under competition for a resource.
# Competition is narrower than the resource, so the population splits in two on its way to the best
# trait, x = 0, and in the end fills a bell of variance 1 - 0.4^2 = 0.84. With sigma_C above 1 it
# stays one narrow peak.
model: dieckmann_doebeli
parameters: {sigma_C: 0.4, sigma_K: 1, D: 1e-4}
space: {grid: [256], size: [8], origin: [-4]}
time: {end: 160}
measure:
  trajectory: {every: 0.5}
