# Duenyas and Neale's Table 2: the same examples, uniform arrivals, deterministic service.
kernel: furnace
seed: 1
replications: 16
parameters:
  horizon: 264000
  warmup: 8000
  arrivals: uniform
  service: deterministic
factors:
  policy: [HA, MNACHM]
points: two-families.csv
