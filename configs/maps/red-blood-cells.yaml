# The number of red cells is steady only if the marrow replaces exactly what is lost.
model: red_blood_cells
time: {end: 100}
measure:
  trajectory: {}
  equilibria: {}
sweep:
  alpha: [0.9, 1, 1.1]
