"""FCFS-I: load at once, by increasing size."""

from kernels.burn_in.loading import load_by_size
from kernels.burn_in.policy import Policy
from kernels.burn_in.view import View
from kernels.compiled import hot


@hot
def decide(view: View, _: int) -> bool:
    load_by_size(view, largest_first=False)
    return True


POLICY = Policy("FCFS-I", decide)
