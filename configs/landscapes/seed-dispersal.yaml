# An integrodifference invasion beside its theory.
# Plants grow by Beverton and Holt's rule and scatter their seeds with a Gaussian kernel. The front
# tends to the speed sigma*sqrt(2*log(R)), and falls behind a steady one by a logarithm of time.
model:
  state: {n: x < 1}
  parameters: {R: 3, sigma: 1}
  kernels:
    seeds: exp(-dist^2/(2*sigma^2))/(sigma*sqrt(2*pi))
  let:
    speed: sigma*sqrt(2*log(R))
  step:
    - map:
        n: convolve(R*n/(1 + (R - 1)*n), seeds)
space: {grid: [1600], size: [200]}
time: {end: 120}
measure:
  trajectory: {every: 1}
  series:
    every: 1
    of:
      invaded: total(n)
      theory: speed*t - 1.5*sigma^2/speed*log(1 + t)
