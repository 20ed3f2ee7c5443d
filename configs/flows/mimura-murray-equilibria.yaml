# Prey and predators spiral in to (5, 10), the only stable one of three equilibria.
model: mimura_murray
initial: {P: 6, Q: 8}
time: {end: 15, method: dopri5}
measure:
  trajectory: {every: 0.02}
  equilibria:
    within: {P: [0, 20], Q: [0, 20]}
