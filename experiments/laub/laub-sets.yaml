# Laub, Fowler and Keha's four sets of 15 orders, solved exactly at five ratios of machine speed.
kernel: flowshop
seed: 1
replications: 200
parameters:
  orders: 15
factors:
  # The paper does not state the ratio.
  item_times: [[1, 0.5], [1, 1], [1, 1.5], [1, 2], [1, 4]]
points:
  - {label: set 1, capacity: 13, jobs: 5, size_min: 1, size_max: 5}
  - {label: set 2, capacity: 13, jobs: 7, size_min: 2, size_max: 8}
  - {label: set 3, capacity: 25, jobs: 3, size_min: 1, size_max: 5}
  - {label: set 4, capacity: 25, jobs: 4, size_min: 2, size_max: 8}
