# A hunting season of two weeks each year: the stock settles on a yearly cycle, or is hunted out.
model:
  state: {N: 100}
  parameters: {r: 0.002, K: 100, effort: 0.025, season: 14}
  rates:
    N: r*N*(1 - N/K) - if(mod(t, 365) < season, effort, 0)*N
time: {end: 3650}
measure:
  trajectory: {every: 1}
  summary: {}
sweep:
  effort: [0.01, 0.025, 0.06]
