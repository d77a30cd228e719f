# Tajan, Sivakumar and Gershwin's Tables 2 to 6: MPC against NACHM, with correlated families.
kernel: furnace
seed: 1
replications: 20
parameters:
  capacity: 6  # inferred: the paper does not state it
  service: deterministic
  jobs: 20000
factors:
  correlation: [0, 0.25, 0.7]
  traffic_intensity: [0.5, 0.8]
  policy: [NACHM, "MPC(3,15)", "MPC(4,10)", "MPC(4,8)"]
points:  # processing times evenly spaced from 3 to 9
  - label: 4 families
    processing_time: [3, 5, 7, 9]
  - label: 8 families
    processing_time: [3, 3.85714, 4.71429, 5.57143, 6.42857, 7.28571, 8.14286, 9]
