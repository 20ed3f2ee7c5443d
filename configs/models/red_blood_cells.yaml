description: Red cells that the spleen removes and the marrow replaces a day later.
state:
  R: 1 # cells in circulation
  M: 0 # cells made by the marrow
parameters:
  f: 0.1 # fraction removed each day
  alpha: 1 # cells made for each one lost
step:
  - map:
      R: (1 - f)*R + M
      M: alpha*f*R
