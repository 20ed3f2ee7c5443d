# Every site of a global network, from a random start.
model: metapopulation
parameters:
  r: 3
  mu: pick(group, 0.1, 0.2)
space: {network: global, groups: [250000, 750000]}
initial:
  n: uniform(0.1, 2)
time: {end: 200}
