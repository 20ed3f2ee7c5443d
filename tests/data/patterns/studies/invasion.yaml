# Predators invade their prey from the left.
model:
  state: {h: 1, p: "if(x < 5, 0.1, 0)"}
  parameters: {A: 3, B: 4, C: 3}
  let: {f: C*h/(1 + C*h)}
  rates: {h: h*(1 - h) - p*f, p: p*f/B - p/(A*B)}
  diffusion: {h: 1, p: 1}
space: {grid: [1000]}
time: {end: 1200, transient: 1000, dt: 0.2, method: rk4}
measure: {pattern: {of: h}}
