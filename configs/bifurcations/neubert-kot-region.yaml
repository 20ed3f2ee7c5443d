# Where predator and prey coexist at rest in the Neubert-Kot model.
# The region in (d, r) lies between the predator's invasion at d = 0.1, a Neimark-Sacker line at
# d = 1.1, and a curve of flips. The value of r is chosen so that the first branch meets all three.
model: neubert_kot
parameters: {d: 0.5, r: 3}
initial: {h: 0.2, p: 0.8}
measure:
  branches:
    parameter: d
    from: 0.01
    to: 1.5
    second: {parameter: r, from: 0.1, to: 8}
    max_period: 1
