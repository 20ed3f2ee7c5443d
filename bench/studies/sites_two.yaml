# Two species on every site of a global network, both dispersing twice a step.
model: fast_predator
parameters:
  r: 2.25
  N: 2
  mu_h: pick(group, 0.1, 0.2)
  mu_p: 0.1
space: {network: global, groups: [250000, 750000]}
initial:
  h: uniform(0.1, 0.3)
time: {end: 200}
