# For counting writes: eleven snapshots of two fields, and one checkpoint, after the first 16 steps.
model: neubert_kot
parameters: {d: 1.15, mu_h: 0.99, mu_p: 0.01}
space: {grid: [512, 512]}
initial:
  h: uniform(0.1, 0.3)
time: {end: 20}
measure:
  trajectory: {every: 2}
checkpoint: {seconds: 1e-6}
