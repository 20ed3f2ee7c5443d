# The period-doubling cascade of the logistic map, up to period 64.
# The gaps between successive flips shrink by a factor that tends to Feigenbaum's 4.669.
model: logistic
parameters: {r: 2}
initial: {n: 0.5}
measure:
  branches: {parameter: r, from: 0.5, to: 3.6, max_period: 64, within: {n: [0, 1]}}
