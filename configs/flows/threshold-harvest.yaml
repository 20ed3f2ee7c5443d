# Fishing is allowed only above a threshold: a large quota holds the stock exactly there.
model:
  state: {n: 0.1}
  parameters: {threshold: 0.4, quota: 0.4}
  rates:
    n: n*(1 - n) - if(n > threshold, quota, 0)
time: {end: 20}
measure:
  trajectory: {every: 0.05}
sweep:
  quota: [0.1, 0.2, 0.4]
