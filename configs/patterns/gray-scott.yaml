# Spots and mazes of the Gray-Scott reaction.
model: gray_scott
parameters: {maze: 0, F: "if(maze, 0.029, 0.035)", k: "if(maze, 0.057, 0.064)"}
space: {grid: [160, 160], boundary: periodic}
initial:
  u: 1
  v: if(hypot(mod(x, 40) - 20, mod(y, 53) - 20) < 4, uniform(0.2, 0.6), 0)
time: {end: 20000, dt: 1, method: euler}
measure:
  pattern: {of: v}
sweep:
  maze: [0, 1]
