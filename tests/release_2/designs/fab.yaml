kernel: fab
replications: 3
parameters: {model: bundled, days: 40, lot_types: [Logic], groups: [Litho, Oxide]}
points:
  - {label: files}
  - {label: FIFO, dispatch: FIFO, batching: full, warmup_days: 10}
  - {label: CR, dispatch: CR, batching: greedy, release_scale: 1.1}
  - {label: EDD, dispatch: EDD, tools: {Litho: 6}, decimal: point, encoding: utf-8}
  - {label: PRICE, batching: PRICE, keep_minimum: true}
  - {label: own, dispatch: "fab_rules.py:least_slack", batching: "fab_rules.py:wait_if_soon", look_ahead: 2}
