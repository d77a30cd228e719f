# Van der Zee's 441 experiments: seven rules at nine workloads in seven shops.
kernel: burn_in
seed: 1
replications: 10
parameters:
  processing_time: 25
  # The paper's run: 31 batches of 10,000 products, of which the first is discarded.
  jobs: 310000
  warmup_jobs: 10000
factors:
  workload: [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]
  policy: [FCFS, FCFS-D, FCFS-I, DJAH(None), DJAH(GR), DJAH(MTGS), DJAH(DP)]
points:
  - {label: Figure 4, sizes: [10, 20, 30, 40]}
  - {label: Table 2a, sizes: [10, 20, 30, 40], mix: [40, 10, 10, 40]}
  - {label: Table 2b, sizes: [10, 20, 30, 40], mix: [10, 40, 40, 10]}
  - {label: Table 2c, sizes: [10, 20, 30, 40], capacity: 200}
  - {label: Table 2d, sizes: [10, 40]}
  - {label: Table 2e, sizes: [10, 15, 20, 30, 35, 40]}
  - {label: Table 3, sizes: [10, 20, 30, 40], unreported_share: 0.2}
