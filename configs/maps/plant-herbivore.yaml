# Vegetation and herbivores spiral in to their equilibrium, at h = ln(f)/a.
model: plant_herbivore
time: {end: 60}
measure:
  trajectory: {}
  equilibria: {}
