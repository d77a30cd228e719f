# Two rules of your own against built-in ones: farm run examples/own_oven_rule/design.yaml
name: own-oven-rule
kernel: burn_in
seed: 1
replications: 10
parameters:
  sizes: [10, 20, 30, 40]
  capacity: 100
  processing_time: 25
  jobs: 50000
factors:
  policy: [rules.py:largest_first, rules.py:hold_the_door, FCFS-D, DJAH(DP)]
  workload: [0.3, 0.6]
