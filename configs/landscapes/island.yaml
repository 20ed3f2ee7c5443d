# A species spreads over an island whose shape comes from a raster.
# island.asc is an invented map of carrying capacity. The sea and the lake have no data there, which
# makes them walls.
model: verhulst
parameters:
  K: {file: island.asc}
  D: 1
  r: 0.3
space:
  grid: [72, 48]
  mask: {file: island.asc}
initial: {n: "0.2*(hypot(x - 12, y - 22) < 3)"}
time: {end: 60}
measure:
  trajectory: {every: 12}
