# A more efficient predator first invades, then drives cycles.
model: discrete_predator_prey
time: {end: 2500, transient: 2000}
measure:
  trajectory: {}
sweep:
  b: {from: 1, to: 3.4, count: 481}
