# The largest exponent of the Lorenz equations, where they are chaotic.
model:
  state: {x: 1, y: 1, z: 20}
  parameters: {sigma: 10, rho: 28}
  rates:
    x: sigma*(y - x)
    y: x*(rho - z) - y
    z: x*y - 8/3*z
time: {end: 100, dt: 0.01, method: rk4}
measure:
  lyapunov: {count: 1}
sweep:
  sigma: {from: 9, to: 11, count: 256}
  rho: {from: 28, to: 40, count: 256}
