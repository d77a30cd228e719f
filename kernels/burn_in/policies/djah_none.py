"""DJAH(None): no knapsack rule. A full load starts at once, oldest first (§5)."""

from kernels.burn_in.djah import is_full_load, waiting_pays
from kernels.burn_in.loading import load_oldest_first
from kernels.burn_in.policy import Policy
from kernels.burn_in.view import View
from kernels.compiled import hot


@hot
def decide(view: View, _: int) -> bool:
    if not is_full_load(view) and waiting_pays(view):
        return False
    load_oldest_first(view)
    return True


POLICY = Policy("DJAH(None)", decide, looks_ahead=True)
