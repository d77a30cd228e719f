# An unmodified SimPy model. It needs `pip install simpy`.
name: simpy-oven
kernel: model.py:simpy_oven
replications: 20
factors:
  threshold: [1, 3, 6]
