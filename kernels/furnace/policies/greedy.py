"""greedy: never idle while a job waits, and start the family with the largest c·min(n, K)·μ."""

from kernels.furnace.policies.mbs import decide
from kernels.furnace.policy import Policy

POLICY = Policy("greedy", decide, prepare=lambda _: 1, by_loads_alone=True)
