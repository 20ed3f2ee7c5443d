description: Rabbits that breed from their second month and never die.
state:
  F: 1 # pairs this month
  G: 1 # pairs last month
step:
  - map:
      F: F + G
      G: F
