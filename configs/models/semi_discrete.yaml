description: A resource that grows all year, and a consumer that breeds in one pulse.
state:
  v: 0.5 # resource
  w: 0.5 # consumers
parameters:
  rho: 20 # growth rate of the resource when rare
  alpha: 10 # rate of consumption
  mu: 1.5 # death rate of consumers
scratch: [b] # offspring that one consumer has earned so far this year
step:
  - flow:
      v: rho*v*(1 - v) - alpha*v*w
      w: -mu*w
      b: alpha*v
    duration: 1
  - map:
      w: (1 + b)*w
