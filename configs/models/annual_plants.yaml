description: Annual plants whose seeds last two winters.
state:
  p: 10 # plants this year
  q: 20 # plants last year
parameters:
  f: 200 # seeds per plant
  alpha: 0.5 # fraction of seeds that germinate in a spring
  sigma: 0.2 # fraction of seeds that survive a winter
step:
  - map:
      p: alpha*sigma*f*p + alpha*(1 - alpha)*sigma^2*f*q
      q: p
