description: Oscillators that are all pulled towards their common phase.
reference: Kuramoto (1975), Self-entrainment of a population of coupled non-linear oscillators,
  Lecture Notes in Physics 39, 420-422.
state:
  theta: uniform(0, 2*pi) # phase
parameters:
  omega: normal(0, 1) # natural frequency of each oscillator
  K: 1 # strength of the coupling
rates:
  theta: omega + K*(mean(sin(theta))*cos(theta) - mean(cos(theta))*sin(theta))
