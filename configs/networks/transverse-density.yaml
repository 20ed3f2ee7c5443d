# Synchrony against growth rate when migrants flee crowds.
# Compare transverse-constant.yaml. With --set parameters.b=-100 they leave sparse sites instead.
model: metapopulation_density
parameters:
  h: pick(group, 0.3, 0.1)
  b: 100
space: {network: global, groups: [10, 10]}
initial:
  n: pick(group, 0.5, 0.7)
time: {end: 51000, transient: 1000}
measure:
  synchrony: {}
sweep:
  r: {from: 1.5, to: 4.5, count: 1201}
