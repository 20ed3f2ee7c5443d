# Alone at one site, host and parasitoid oscillate ever more widely.
model: nicholson_bailey
time: {end: 30}
measure:
  trajectory: {}
  equilibria: {}
