# Two stable states of the fast prey, and the starts that lead to each.
# Prey end at 0.8068 from (0.2, 0.8), and at 0.2289 from (0.2, 0.1).
model: fast_prey
parameters: {r: 4.9, d: 0.11, N: 2}
time: {end: 2000}
sweep:
  initial.p: {from: 0.01, to: 1.2, count: 300}
  initial.h: {from: 0.01, to: 1.2, count: 300}
