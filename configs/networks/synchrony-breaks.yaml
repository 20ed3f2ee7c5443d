# A tiny disturbance breaks the synchrony of one group.
# The spread within each group changes at that group's own transverse exponent, until the one that
# grows is large enough to alter the orbit.
model: metapopulation
parameters:
  r: 2.8
  mu: pick(group, 0.4, 0.6)
space: {network: bipartite, groups: [30, 10]}
initial:
  n: pick(group, 0.5, 0.7) + uniform(-1e-12, 1e-12)
time: {end: 1500}
measure:
  spread: {every: 2}
  synchrony: {}
