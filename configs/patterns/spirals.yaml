# Host and parasitoid cannot persist at one site, but do as spiral waves.
model: nicholson_bailey
parameters: {lambda: 2, mu_H: 1, mu_P: 0.89}
space: {grid: [128, 128], boundary: no-flux, neighbourhood: moore}
initial:
  H: if(ix == 40 and iy == 70, 1.5, 0)
  P: if(ix == 40 and iy == 70, 0.6, 0)
time: {end: 4000, transient: 3800}
measure:
  pattern: {}
  series: {}
