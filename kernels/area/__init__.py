"""Total weighted tardiness in an area of batch machines. `kernels.tardiness` is its public face.

Every method of that kernel builds on these:

- `model`, `validation` and `hard_limits`: what goes in, what comes out and what is refused.
- `instance` and `problem`: the same in whole numbers, with the best schedule and bound so far.
- `checker`: verifies each answer, with no solver's code.

The rest is the planner, for several machines, or for one with many jobs or with limits of its own.
It starts in `search`. `small` solves a handful of jobs. For more, `rounds` lets `annealing` and
`bounds` take turns on the arrays of `scaled`, and `clashes` explains limits that cannot be met.
"""
