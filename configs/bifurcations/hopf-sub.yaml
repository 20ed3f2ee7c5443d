# A subcritical Hopf point, with hysteresis.
# The unstable cycle born at mu = 0 turns at a fold, mu = -1/4, into a large stable one. Between the
# two, rest and oscillation both attract.
model: hopf_sub
parameters: {mu: -0.5}
initial: {u: 0, v: 0}
measure:
  branches: {parameter: mu, from: -0.5, to: 0.5}
