description: Vegetation, and a herbivore limited by the food that each one gets.
state:
  v: 1 # vegetation
  h: 0.5 # herbivores
parameters:
  f: 1.5 # growth factor of ungrazed vegetation
  a: 1 # grazing by one herbivore
  r: 1 # scale of the herbivore's reproduction
  delta: 1.8 # herbivores per unit of vegetation at which none reproduce
step:
  - map:
      v: f*v*exp(-a*h)
      h: r*h*(delta - h/v)
