# A group of furnaces with three recipes, in hours: is a fourth tube worth more than a better rule?
name: furnace-group
kernel: furnace
replications: 10
parameters:
  families: [oxide, nitride, poly]
  arrival_rate: [1.8, 1.0, 0.7]
  processing_time: [4, 5.5, 3.5]
  capacity: [6, 6, 4]
  service: lognormal
  service_cv: 0.15
  jobs: 50000
factors:
  machines: [3, 4]
  policy: [greedy, HA]
