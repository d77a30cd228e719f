kernel: furnace
replications: 3
parameters: {family_table: families.csv, machines: 4, service: lognormal, service_cv: 0.15, setup_time: 0.5, mttf: 168, mttr: 12, ties: oldest, jobs: 2000}
factors:
  policy: [FIFO, PRICE(1)]
