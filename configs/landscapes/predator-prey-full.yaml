# Prey and predators that drift along a gradient.
# Growth is a hundred times slower than movement, so the totals follow those of
# predator-prey-limit.yaml, which takes two thousand times fewer steps.
model: shigesada_predator_prey
space: {grid: [25], size: [1]}
time: {end: 2000}
measure:
  series: {every: 10}
