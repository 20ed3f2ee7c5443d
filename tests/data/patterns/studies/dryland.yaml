# Plants n and water w, which runs downhill to the left. Rain may rise from left to right.
model:
  state: {n: "2 + uniform(-0.5, 0.5)", w: 0.2}
  parameters: {a: 1.2, m: 0.45, slope: 60, D: 1, wetter: 0}
  rates: {n: w*n^2 - m*n, w: a + wetter*x - w - w*n^2}
  diffusion: {n: 1, w: D}
  potential: {w: slope*x}
space: {grid: [600], size: [600], boundary: {w: absorbing}}
time: {end: 300, transient: 200, dt: 0.005, method: euler}
measure: {pattern: {of: n}}
