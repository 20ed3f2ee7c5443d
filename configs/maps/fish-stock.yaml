# A fish stock that settles, alternates or turns chaotic as its growth rises.
model: verhulst_map
parameters: {K: 20}
initial: {n: 1}
time: {end: 20}
measure:
  trajectory: {}
sweep:
  R: [0.5, 2.2, 2.94]
