# A refuge for the host ends the cycles of an efficient parasitoid.
model: nicholson_bailey_refuge
time: {end: 2500, transient: 2000}
measure:
  trajectory: {}
sweep:
  E: {from: 0, to: 0.4, count: 401}
