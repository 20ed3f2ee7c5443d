# Migration from one of three groups keeps all of them synchronised.
# transverse_by_group shows each group's own exponent. When few migrants leave the third group,
# it or the second falls apart.
model: metapopulation
parameters:
  r: pick(group, 2.8, 3, 3.2)
  mu: pick(group, 0.15, 0.15, mu_third)
  mu_third: 0.1
space: {network: weighted, weight: 3, groups: [10, 20, 30]}
initial:
  n: pick(group, 0.5, 0.7, 0.9)
time: {end: 51000, transient: 1000}
measure:
  synchrony: {}
sweep:
  mu_third: {from: 0, to: 0.8, count: 801}
