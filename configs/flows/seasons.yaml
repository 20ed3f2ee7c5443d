# Logistic growth under a seasonal carrying capacity: fast species track it, slow ones average it.
model:
  state: {n: 1}
  parameters: {r: 1}
  rates:
    n: r*n*(1 - n/(1 + 0.5*sin(2*pi*t)))
time: {end: 23, transient: 20, method: dopri5}
measure:
  trajectory: {every: 0.01}
sweep:
  r: [1, 5, 50]
