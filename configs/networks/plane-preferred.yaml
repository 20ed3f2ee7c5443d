# Where two groups stay synchronised on the preferred network.
# The first group sends all its migrants to the second, which sends its own to all sites.
# mu_f and mu_g are the fractions that leave the sites of the first and the second group.
model: metapopulation
parameters:
  r: pick(group, 2.8, 3.2)
  mu: pick(group, mu_f, mu_g)
  mu_f: 0.5
  mu_g: 0.5
space: {network: preferred, groups: [10, 10]}
initial:
  n: pick(group, 0.5, 0.7)
time: {end: 11000, transient: 1000}
measure:
  synchrony: {}
sweep:
  mu_g: {from: 0, to: 1, count: 256}
  mu_f: {from: 0, to: 1, count: 256}
