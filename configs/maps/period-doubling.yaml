# The logistic map doubles its period on the way to chaos.
# The first flips are at r = 3 and 1 + sqrt(6); the exponent reaches ln 2 at r = 4.
model: logistic
time: {end: 2500, transient: 2000}
measure:
  trajectory: {}
  period: {}
  lyapunov: {}
sweep:
  r: {from: 2.8, to: 4, count: 1201}
