# Duenyas and Neale's Table 5: Weng and Leachman's four families, at nine loads.
kernel: furnace
seed: 1
replications: 16
parameters:
  capacity: 5
  processing_time: [60, 120, 180, 240]
  service: deterministic
  jobs: 400000
factors:
  traffic_intensity: [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]
  policy: [H, NACHM, MCR, HA]
