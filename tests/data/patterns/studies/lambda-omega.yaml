# The normal form of a cycle, whose frequency falls with its amplitude at the rate c.
model:
  state: {u: "uniform(-0.1, 0.1)", v: "uniform(-0.1, 0.1)"}
  parameters: {c: 1, omega: 0}
  let: {r2: u^2 + v^2, w: omega - c*r2}
  rates: {u: (1 - r2)*u - w*v, v: w*u + (1 - r2)*v}
  diffusion: {u: 1, v: 1}
space: {grid: [300]}
time: {end: 600, transient: 500, dt: 0.1, method: rk4}
measure: {pattern: {of: u}}
