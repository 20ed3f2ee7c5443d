# Under contest competition a stock never overshoots, however fast it breeds.
model: beverton_holt
parameters: {K: 20}
initial: {n: 1}
time: {end: 20}
measure:
  trajectory: {}
sweep:
  K0: [1.54, 1.94, 5]
