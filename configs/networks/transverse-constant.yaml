# Synchrony against growth rate under constant migration.
# Synchrony is stable where the transverse exponent is negative, that is, where the transverse
# number exp(transverse) is below 1. It fails in only a few bands of r.
model: metapopulation
parameters:
  mu: pick(group, 0.3, 0.1)
space: {network: global, groups: [10, 10]}
initial:
  n: pick(group, 0.5, 0.7)
time: {end: 51000, transient: 1000}
measure:
  synchrony: {}
sweep:
  r: {from: 1.5, to: 4.5, count: 1201}
