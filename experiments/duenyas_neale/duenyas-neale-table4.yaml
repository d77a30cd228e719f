# Duenyas and Neale's Table 4: 37 three-family examples, Poisson arrivals, exponential service.
kernel: furnace
seed: 1
replications: 16
parameters:
  horizon: 264000
  warmup: 8000
factors:
  policy: [H, HA, MNACHM]
points: three-families.csv
