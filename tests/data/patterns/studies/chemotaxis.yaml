# A logistic population that climbs the gradient of its own signal.
model:
  state: {u: "1 + uniform(-0.01, 0.01)", v: 1}
  parameters: {chi: 5, r: 1}
  rates: {u: r*u*(1 - u), v: u - v}
  diffusion: {u: 1, v: 1}
  potential: {u: -chi*v}
space: {grid: [320], size: [80]}
time: {end: 500, transient: 400, dt: 0.005, method: euler}
measure: {pattern: {of: u}}
