# Evolutionary branching under competition for a resource.
# The population first climbs to the best trait, x = 0. Competition is narrower than the resource,
# so there it splits in two, and in the end fills a bell of variance 1 - 0.4^2 = 0.84. With
# sigma_C above 1 it stays one narrow peak.
model: dieckmann_doebeli
parameters: {sigma_C: 0.4, sigma_K: 1, D: 1e-4}
space: {grid: [256], size: [8], origin: [-4]}
time: {end: 300}
measure:
  trajectory: {every: 1}
