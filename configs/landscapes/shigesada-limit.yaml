# Persistence in the fast-dispersal limit.
# The population feels only the mean of its growth rate x - beta over the profile exp(x), so it
# persists below beta = 3.0746. At beta = 2 the total is 2.0719, as in shigesada-full.yaml.
model: shigesada
parameters: {alpha: 1, U: -x, epsilon: 1}
space: {grid: [200], size: [4]}
time: {end: 60, method: fast-dispersal}
measure:
  series: {every: 0.25}
sweep:
  beta: [2, 2.5, 3, 3.15]
