kernel: tardiness
replications: 2
parameters: {families: 2, jobs_per_family: 3, capacity: 2, machines: 2, tardy_share: 0.6}
factors:
  method: [exact, batc]
