# A carrying capacity steadies host and parasitoid, unless the parasitoid searches too well.
model: nicholson_bailey_capacity
time: {end: 2500, transient: 2000}
measure:
  trajectory: {}
sweep:
  a: {from: 0.5, to: 6, count: 551}
