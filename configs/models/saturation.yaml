description: Recruitment that saturates as the stock grows.
state:
  n: 0.1 # stock
parameters:
  K: 1 # greatest recruitment
  b: 0.25 # stock that yields half of it
step:
  - map:
      n: K*n/(b + n)
