model:
  state: {x: 0.3}
  parameters: {r: "uniform(3.9, 4)"}
  step: [{map: {x: r*x*(1 - x)}}]
time: {end: 16000000}
measure: {period: {}}
replicates: 256
