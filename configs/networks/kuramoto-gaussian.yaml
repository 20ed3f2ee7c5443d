# The Kuramoto transition with Gaussian frequencies, beside its theory.
# Order appears at K = sqrt(8/pi) = 1.596. There is no formula for it, but it is the root of
#   q = K q * integral of cos(a)^2 g(K q sin(a)) da, from -pi/2 to pi/2,
# where g is the density of the frequencies. So this is the catalogue's kuramoto with one more
# variable, which ignores the phases and relaxes to that root. Every 100 sites hold the nodes of
# the integral, so keep their number a multiple of that.
model:
  description: Kuramoto oscillators, and the order that infinitely many would reach.
  state:
    theta: uniform(0, 2*pi)
    q: 0.5
  parameters:
    omega: normal(0, 1)
    K: 1
    a: pi*((mod(site, 100) + 0.5)/100 - 0.5)
  let:
    g: exp(-(K*q*sin(a))^2/2)/sqrt(2*pi)
  rates:
    theta: omega + K*(mean(sin(theta))*cos(theta) - mean(cos(theta))*sin(theta))
    q: 15*q*(K*pi*mean(cos(a)^2*g) - 1)
space: {network: global, groups: [4000]}
time: {end: 100, transient: 60, dt: 0.1}
measure:
  series:
    every: 1
    of:
      order: hypot(mean(cos(theta)), mean(sin(theta)))
      theory: mean(q)
sweep:
  K: {from: 0.4, to: 4, count: 37}
