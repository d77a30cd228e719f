"""What the simulation kernels share: streams, run length, diagnostics, policies and own rules.

`trace`, `loops` and `own_rule` import numba; the other modules do not.
"""
