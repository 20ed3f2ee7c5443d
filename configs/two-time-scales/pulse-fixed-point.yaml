# A consumer that breeds in pulses settles at (0.679, 2.517).
model: semi_discrete
parameters: {alpha: 10, mu: 1.5}
time: {end: 40}
measure:
  trajectory: {}
  period: {}
