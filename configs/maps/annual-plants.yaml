# Annual plants multiply when they set enough seeds, here more than 100/11 each.
model: annual_plants
time: {end: 20}
measure:
  trajectory: {}
sweep:
  f: [8, 100/11, 10]
