# From rest to chaos in Hassell's model, in the plane (b, lambda).
# The population persists above lambda = 1 and flips at lambda = (b/(b - 2))^b. The flips of the
# cycles of period 2, 4 and 8 follow ever closer, and chaos lies just beyond.
model: hassell
parameters: {lambda: 5, b: 4}
measure:
  branches:
    parameter: lambda
    from: 0.5
    to: 200
    second: {parameter: b, from: 0.5, to: 8}
