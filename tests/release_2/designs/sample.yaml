kernel: model.py:bowl
replications: 2
deterministic: false
repeatable: true
fresh_state: true
scratch_folder: true
sample: {method: saltelli, points: 16, seed: 3, ranges: {size: [1, 5], tilt: [0.0, 1.0]}}
