description: Ricker populations that exchange a fixed fraction of migrants.
state:
  n: 0.5 # density at a site
parameters:
  r: 2.8 # logarithm of the offspring per individual when rare
  mu: 0 # fraction that leaves after breeding
step:
  - map:
      n: n*exp(r*(1 - n))
  - disperse: {n: mu}
