model:
  state: {n: "uniform(0.5, 1.5)"}
  parameters: {r: 3.5, mu: 0.3}
  step:
    - map: {n: n*exp(r*(1 - n))}
    - disperse: {n: mu}
space: {grid: [200], boundary: periodic}
time: {end: 2000, transient: 1800}
measure: {pattern: {of: n}}
