description: Logistic growth; with diffusion, the Fisher-KPP equation of invasion fronts.
reference: Verhulst (1838), Notice sur la loi que la population suit dans son accroissement,
  Corresp. Math. Phys. 10, 113-121.
state:
  n: 0.1 # density
parameters:
  r: 1 # growth rate when rare
  K: 1 # carrying capacity
  D: 0 # diffusion coefficient
rates:
  n: r*n*(1 - n*(1/K))
diffusion: {n: D}
