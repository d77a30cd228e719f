"""MPC(f,L) of Tajan, Sivakumar and Gershwin (§4.3).

It plans the queued jobs and the next L arrivals of f families exactly, and takes the first step.
"""

import numpy as np

from kernels.core.compiling.jit import inlined
from kernels.core.simulation.catalogue import Argument
from kernels.furnace.rule import Rule
from kernels.furnace.rules.formulas import beats, blocking_time, urgency
from kernels.furnace.rules.mpc_search import (
    MAX_ARRIVALS,
    MAX_FAMILIES,
    Horizon,
    first_step,
    new_horizon,
)
from kernels.furnace.system import System
from kernels.furnace.view import NO_FAMILY, WAIT, LookAhead, View


@inlined
def next_family(view: View, horizon: Horizon, taken: int) -> int:
    """Of the families not yet taken: the most urgent with a queue, else the most arrivals."""
    best, best_merit = NO_FAMILY, -np.inf
    for rank in range(len(view.queue)):
        family = view.ranking[rank]
        free = True
        for slot in range(taken):
            free &= horizon.families[slot]["number"] != family
        if not free:
            continue
        if view.queue[family] > 0:
            merit = urgency(view, family)
            better = best_merit < 0 or beats(view, family, merit, best, best_merit)
        else:
            coming = 0
            for job in range(len(view.coming_family)):
                coming += view.coming_family[job] == family
            merit = -1.0 / coming  # below any queued family's, and -inf without arrivals
            better = merit > best_merit
        if better:
            best, best_merit = family, merit
    return best


@inlined
def write_problem(view: View, horizon: Horizon) -> int:
    """Write the horizon problem, and return how many families it has."""
    for slot in range(len(horizon.families)):
        family = next_family(view, horizon, slot)
        if family == NO_FAMILY:
            return slot
        entry, coming = horizon.families[slot], 0
        entry["number"], entry["queued"] = family, view.queue[family]
        entry["weight"], entry["capacity"] = view.holding_cost[family], view.capacity[family]
        entry["duration"] = blocking_time(view, family)
        for job in range(len(view.coming_family)):
            entry["arrival"][coming] = view.coming_time[job]
            coming += view.coming_family[job] == family
        entry["coming"] = coming
    return len(horizon.families)


@inlined
def decide(view: View, horizon: Horizon) -> int:
    slot = first_step(horizon, write_problem(view, horizon))
    return WAIT if slot == WAIT else horizon.families[slot]["number"]


def _prepare(system: System, families: int, arrivals: int) -> Horizon:
    return new_horizon(min(families, system.family_count))


RULE = Rule(
    "MPC",
    decide,
    arguments=(Argument("f", 1, MAX_FAMILIES), Argument("L", 1, MAX_ARRIVALS)),
    prepare=_prepare,
    look_ahead=lambda _, families, arrivals: LookAhead(overall=arrivals),
    suggestions=lambda system: [(min(system.family_count, 4), 10)],
    decisions_per_call=128,
)
