# Duenyas and Neale's Table 2: 31 two-family examples, Poisson arrivals, exponential service.
kernel: furnace
seed: 1
replications: 16
parameters:
  horizon: 264000
  warmup: 8000
factors:
  policy: [H, HA, MNACHM]
points: two-families.csv
