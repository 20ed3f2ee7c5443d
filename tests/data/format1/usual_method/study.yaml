# Names no method and no step, so popdyn 1.0.1 chose rk4 and its dt.
model:
  state: {n: 1, m: 0}
  rates: {n: -m, m: n}
time: {end: 4e5}
measure:
  trajectory: {every: 4e4}
