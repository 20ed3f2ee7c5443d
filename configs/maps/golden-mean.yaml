# The ratio of successive Fibonacci numbers tends to the golden mean.
model: fibonacci
time: {end: 15}
measure:
  series:
    of: {ratio: F/G}
