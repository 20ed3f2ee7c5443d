# The supply a may rise from left to right.
model:
  state: {u: "a + uniform(-0.1, 0.1)", v: b/a}
  parameters: {a: 3, b: 5, D: 8}
  rates: {u: a - (b + 1)*u + u^2*v, v: b*u - u^2*v}
  diffusion: {u: 1, v: D}
space: {grid: [72, 72], size: [54, 54], boundary: periodic}
time: {end: 400, transient: 350, dt: 0.01, method: euler}
measure: {pattern: {of: u}}
