model:
  state: {n: 1}
  noise: [xi]
  rates: {n: 0.002*n*xi}
time: {end: 10000, dt: 0.01, method: euler}
replicates: 256
