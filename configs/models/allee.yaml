description: Growth that is fastest at a middling density.
state:
  n: 1 # density
parameters:
  a: 35 # growth when rare; if negative, small populations die out
  b: 16 # benefit of company
  c: 9 # time scale
rates:
  n: n*(a + b*n - n^2)*(1/c)
