# The 20 cells that van der Zee prints as infinite, run long enough to tell slow from unstable.
kernel: burn_in
seed: 1
replications: 2
parameters:
  processing_time: 25
  workload: 0.9
  jobs: 15000000
factors:
  policy: [FCFS, FCFS-D, FCFS-I, DJAH(None)]
points:
  - {label: Table 2a, sizes: [10, 20, 30, 40], mix: [40, 10, 10, 40]}
  - {label: Table 2b, sizes: [10, 20, 30, 40], mix: [10, 40, 40, 10]}
  - {label: Table 2d, sizes: [10, 40]}
  - {label: Table 2e, sizes: [10, 15, 20, 30, 35, 40]}
  - {label: Table 3, sizes: [10, 20, 30, 40], unreported_share: 0.2}
