# An outbreak u, and the exhaustion v that follows it.
model:
  state: {u: 0, v: 0}
  parameters: {a: 0.75, b: 0.06, speed: 12}
  rates: {u: speed*u*(1 - u)*(u - (v + b)/a), v: u - v}
  diffusion: {u: 1}
space: {grid: [96, 96], size: [60, 60]}
time: {end: 150, transient: 100, dt: 0.01, method: euler}
measure: {pattern: {of: u}}
