# Two kinds of cycle in the semi-discrete model, in the plane (alpha, mu).
# Inside the curve of flips, consumers overcompensate from year to year. Where they die more slowly
# than on the Neimark-Sacker curve, they cycle with their resource over many years; where faster
# than on the curve of branch points, they die out.
model: semi_discrete
parameters: {rho: 20, alpha: 10, mu: 1.5}
initial: {v: 0.68, w: 2.5}
measure:
  branches:
    parameter: mu
    from: 0.05
    to: 3
    second: {parameter: alpha, from: 0.5, to: 20}
    max_period: 1
