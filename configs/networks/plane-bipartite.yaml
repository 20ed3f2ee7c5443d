# Where two groups stay synchronised on the bipartite network.
# Migrants go only to the other group.
# mu_f and mu_g are the fractions that leave the sites of the first and the second group.
model: metapopulation
parameters:
  r: 2.8
  mu: pick(group, mu_f, mu_g)
  mu_f: 0.5
  mu_g: 0.5
space: {network: bipartite, groups: [10, 30]}
initial:
  n: pick(group, 0.5, 0.7)
time: {end: 11000, transient: 1000}
measure:
  synchrony: {}
sweep:
  mu_g: {from: 0, to: 1, count: 256}
  mu_f: {from: 0, to: 1, count: 256}
