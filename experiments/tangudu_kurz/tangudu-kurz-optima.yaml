# Tangudu and Kurz's 480 instances of 8 to 32 jobs, each solved to a proven optimum.
kernel: tardiness
seed: 1
replications: 10
parameters:
  method: exact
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
  - {label: class III, jobs_per_family: 8, capacity: 4, families: 3, due_range: 0.5, tardy_share: 0.3}
  - {label: class III, jobs_per_family: 8, capacity: 4, families: 3, due_range: 2.5, tardy_share: 0.6}
  - {label: class III, jobs_per_family: 8, capacity: 8, families: 3, due_range: 0.5, tardy_share: 0.3}
  - {label: class III, jobs_per_family: 8, capacity: 8, families: 3, due_range: 2.5, tardy_share: 0.6}
  - {label: class III, jobs_per_family: 8, capacity: 4, families: 4, due_range: 0.5, tardy_share: 0.3}
  - {label: class III, jobs_per_family: 8, capacity: 4, families: 4, due_range: 2.5, tardy_share: 0.6}
  - {label: class III, jobs_per_family: 8, capacity: 8, families: 4, due_range: 0.5, tardy_share: 0.3}
  - {label: class III, jobs_per_family: 8, capacity: 8, families: 4, due_range: 2.5, tardy_share: 0.6}
