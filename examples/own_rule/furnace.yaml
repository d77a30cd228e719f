# Two rules of your own against two built-in ones, on a group of two furnaces.
name: own-furnace-rule
kernel: furnace
replications: 10
parameters:
  families: [oxide, nitride, anneal]
  holding_cost: [3, 2, 1]
  capacity: [6, 6, 8]
  processing_time: [4, 6, 3]
  service: gamma
  service_cv: 0.2
  machines: 2
  traffic_intensity: 0.7
factors:
  policy: [furnace_rules.py:oldest_first, furnace_rules.py:most_urgent, H, greedy]
