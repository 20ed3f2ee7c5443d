# A supercritical Hopf point: a stable cycle grows from an equilibrium.
# Its radius is sqrt(mu).
model: hopf_super
parameters: {mu: -0.5}
initial: {u: 0, v: 0}
measure:
  branches: {parameter: mu, from: -1, to: 1}
