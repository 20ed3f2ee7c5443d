# Drift towards good habitat, from slow growth to fast.
# At small epsilon the density has the shape exp(x) and the total 2.0719 of shigesada-limit.yaml.
# As births and deaths catch up with movement, it leans towards the local capacity x - 2.
model: shigesada
parameters: {alpha: 1, U: -x, beta: 2}
space: {grid: [40], size: [4]}
time: {end: 900}
sweep:
  epsilon: [0.01, 1, 5, 25]
