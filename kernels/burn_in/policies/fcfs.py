"""FCFS: load at once, oldest first."""

from kernels.burn_in.loading import load_oldest_first
from kernels.burn_in.policy import Policy
from kernels.burn_in.view import View
from kernels.compiled import hot


@hot
def decide(view: View, _: int) -> bool:
    load_oldest_first(view)
    return True


POLICY = Policy("FCFS", decide)
