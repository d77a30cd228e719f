"""DJAH(GR): the greedy knapsack rule, which takes the largest product that still fits."""

from kernels.burn_in.djah import Workspace, djah_with, workspace
from kernels.burn_in.loading import load_greedily
from kernels.burn_in.policy import Policy
from kernels.burn_in.view import Integers, View
from kernels.compiled import hot


@hot
def pack(view: View, available: Integers, _: Workspace) -> int:
    return load_greedily(view, available, 0, view.capacity)


POLICY = Policy("DJAH(GR)", djah_with(__name__, pack, pack), workspace, looks_ahead=True)
