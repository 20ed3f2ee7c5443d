# The Kuramoto transition with Gaussian frequencies, beside its theory.
# Order appears at K = sigma*sqrt(8/pi), here 1.596. There is no formula for it, but it must equal
# the part of the oscillators that it locks: each with |omega| < K*order adds the cosine of its lag.
model: kuramoto
parameters:
  omega: normal(0, 1)
space: {network: global, groups: [4000]}
time: {end: 100, transient: 60, dt: 0.1}
measure:
  series:
    every: 1
    of:
      order: hypot(mean(cos(theta)), mean(sin(theta)))
      theory: mean(sqrt(max(0, 1 - omega^2/(K^2*(mean(cos(theta))^2 + mean(sin(theta))^2)))))
sweep:
  K: {from: 0.4, to: 4, count: 37}
