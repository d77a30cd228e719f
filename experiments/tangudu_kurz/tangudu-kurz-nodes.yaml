# Tangudu and Kurz's own branch and bound on their classes I and II, with its node counts.
kernel: tardiness
seed: 1
replications: 10
parameters:
  method: paper
factors:
  ready_range: [0.5, 1.5]
points:
  - {label: class I, jobs_per_family: 4, capacity: 2, families: 2, due_range: 0.5, tardy_share: 0.3}
  - {label: class I, jobs_per_family: 4, capacity: 2, families: 2, due_range: 2.5, tardy_share: 0.6}
  - {label: class I, jobs_per_family: 4, capacity: 3, families: 2, due_range: 0.5, tardy_share: 0.3}
  - {label: class I, jobs_per_family: 4, capacity: 3, families: 2, due_range: 2.5, tardy_share: 0.6}
  - {label: class I, jobs_per_family: 4, capacity: 2, families: 3, due_range: 0.5, tardy_share: 0.3}
  - {label: class I, jobs_per_family: 4, capacity: 2, families: 3, due_range: 2.5, tardy_share: 0.6}
  - {label: class I, jobs_per_family: 4, capacity: 3, families: 3, due_range: 0.5, tardy_share: 0.3}
  - {label: class I, jobs_per_family: 4, capacity: 3, families: 3, due_range: 2.5, tardy_share: 0.6}
  - {label: class II, jobs_per_family: 5, capacity: 4, families: 3, due_range: 0.5, tardy_share: 0.3}
  - {label: class II, jobs_per_family: 5, capacity: 4, families: 3, due_range: 2.5, tardy_share: 0.6}
  - {label: class II, jobs_per_family: 5, capacity: 8, families: 3, due_range: 0.5, tardy_share: 0.3}
  - {label: class II, jobs_per_family: 5, capacity: 8, families: 3, due_range: 2.5, tardy_share: 0.6}
  - {label: class II, jobs_per_family: 5, capacity: 4, families: 4, due_range: 0.5, tardy_share: 0.3}
  - {label: class II, jobs_per_family: 5, capacity: 4, families: 4, due_range: 2.5, tardy_share: 0.6}
  - {label: class II, jobs_per_family: 5, capacity: 8, families: 4, due_range: 0.5, tardy_share: 0.3}
  - {label: class II, jobs_per_family: 5, capacity: 8, families: 4, due_range: 2.5, tardy_share: 0.6}
