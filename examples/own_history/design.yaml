# Rules on a log of arrivals (a made-up one), resampled in blocks of a day to give intervals.
name: history
kernel: furnace
replications: 50
parameters:
  arrival_log: arrivals.csv
  time_unit: hours
  bootstrap_block: 24
  families: [oxide, nitride, poly]
  capacity: [6, 6, 4]
  processing_time: [2.5, 3, 2.25]
  holding_cost: [1, 2, 1.5]
  service: deterministic
factors:
  policy: [greedy, H, HA]
