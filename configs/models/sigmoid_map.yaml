description: Offspring numbers that drop around a threshold density.
state:
  n: 0.1 # population size
parameters:
  r0: 3 # offspring per individual without crowding
  a: 2 # steepness of the drop
  K: 1 # size at which they are halved
step:
  - map:
      n: r0*n*sigmoid(a*(K - n)) # sigmoid(x) is 1/(1 + exp(-x))
