description: Stock and recruitment under contest competition; it never overshoots.
reference: Beverton and Holt (1957), On the dynamics of exploited fish populations.
state:
  n: 0.1 # stock
parameters:
  K0: 1.54 # recruits per individual when rare
  K: 1 # carrying capacity
step:
  - map:
      n: K0*n/(1 + (K0 - 1)/K*n)
