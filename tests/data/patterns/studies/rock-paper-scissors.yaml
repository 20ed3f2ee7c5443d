# Three competitors, each of which beats the next.
model:
  state: {a: "uniform(0, 0.5)", b: "uniform(0, 0.5)", c: "uniform(0, 0.5)"}
  parameters: {alpha: 2, beta: 0.5}
  rates:
    a: a*(1 - a - alpha*b - beta*c)
    b: b*(1 - b - alpha*c - beta*a)
    c: c*(1 - c - alpha*a - beta*b)
  diffusion: {a: 0.2, b: 0.2, c: 0.2}
space: {grid: [96, 96], boundary: periodic}
time: {end: 1500, transient: 1200, dt: 0.25, method: rk4}
measure: {pattern: {of: a}}
