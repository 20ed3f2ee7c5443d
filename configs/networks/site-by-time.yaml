# Forty sites fall into two synchronised groups.
# They start at random. Soon each group moves as one, on a chaotic orbit of its own.
model: metapopulation
parameters:
  r: 3
  mu: pick(group, 0.5, 0.04)
space: {network: global, groups: [30, 10]}
initial:
  n: uniform(0.1, 2)
time: {end: 100}
measure:
  trajectory: {every: 1}
  spread: {every: 1}
