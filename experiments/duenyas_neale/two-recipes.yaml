# A first study: four dispatching rules for a furnace with two recipes, at two loads.
kernel: furnace
seed: 1
replications: 20
parameters:
  holding_cost: [2, 1]
  capacity: 10
  service_rate: [0.5, 0.5]
factors:
  traffic_intensity: [0.4, 0.7]
  policy: [H, HA, greedy, MBS(5)]
