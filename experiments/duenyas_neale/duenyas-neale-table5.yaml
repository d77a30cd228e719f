# Duenyas and Neale's Table 5: Weng and Leachman's four families, at nine loads.
kernel: furnace
seed: 1
replications: 16
parameters:
  capacity: 5
  processing_time: [60, 120, 180, 240]
  service: deterministic
  jobs: 100000
factors:
  policy: [H, NACHM, MCR, HA]
points:
  - {traffic_intensity: 0.1}
  - {traffic_intensity: 0.2}
  - {traffic_intensity: 0.3}
  - {traffic_intensity: 0.4}
  - {traffic_intensity: 0.5}
  - {traffic_intensity: 0.6}
  - {traffic_intensity: 0.7}
  - {traffic_intensity: 0.8}
  # The queue drifts slowly here, so the same precision takes a longer run.
  - {traffic_intensity: 0.9, jobs: 400000}
