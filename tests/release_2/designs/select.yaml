kernel: model.py:bowl
common_random_numbers: false
factors: {size: [1, 2, 3, 4, 5], tilt: [0, 1]}
select: {within: 5%, metric: cost, better: lower, confidence: 0.9, factor: size, min_replications: 5, max_replications: 500, failed: worst}
