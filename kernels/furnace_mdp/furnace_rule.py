"""optimal: the rule that this kernel offers to `furnace`, looked up in the solved table.

The model has a cap on each queue, and near a cap its policy is distorted. So a queue that is
longer than the solution trusts is read as the longest that it does. Past a cap H decides, because
it keeps every furnace stable.
"""

from functools import lru_cache
from math import prod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kernels.core.compiling.jit import inlined
from kernels.core.errors import InputError
from kernels.furnace.rule import Rule
from kernels.furnace.rules.h import decide as decide_by_h
from kernels.furnace.rules.h import minimum_batches
from kernels.furnace.system import System
from kernels.furnace.view import Integers, View
from kernels.furnace_mdp.errors import NotConvergedError
from kernels.furnace_mdp.parameters import (
    MEMORY_LIMIT_GB,
    SERVICES,
    TRUNCATION_TOLERANCE,
    MdpParameters,
)
from kernels.furnace_mdp.sizing import GIGABYTE, first_caps, grown, memory_bytes, size_in_words
from kernels.furnace_mdp.solution import solve


class Table(NamedTuple):
    """The solved policy, as compiled code reads it."""

    #: The decisions of the trusted states, flattened. The next three are by family.
    actions: NDArray[np.int8]
    stride: Integers
    trusted: Integers
    cap: Integers
    minimum_batch: Integers


@inlined
def decide(view: View, table: Table) -> int:
    first = view.ranking[0]
    if view.queue[first] >= view.capacity[first]:
        return first  # Theorem 3
    state = 0
    for family in range(len(view.queue)):
        jobs, trusted = view.queue[family], table.trusted[family]
        if jobs > table.cap[family]:
            return decide_by_h(view, table.minimum_batch)
        state += table.stride[family] * min(jobs, trusted)
    return table.actions[state]


def _model(system: System) -> MdpParameters:
    shared = {name: getattr(system, name) for name in System.model_fields}
    # The table needs a policy that is close to optimal, not a cost to six digits.
    return MdpParameters(**shared, tolerance=1e-4)


def _prepare(system: System) -> Table:
    if (table := _table(_model(system))) is None:
        raise InputError(
            "the optimal policy did not converge within the limits of furnace_mdp; "
            "run that kernel on this system to see why"
        )
    return table


@lru_cache(maxsize=64)
def _table(model: MdpParameters) -> Table | None:
    """Points that differ only in how they are simulated share one solve, even one that fails."""
    try:
        solution = solve(model)
    except NotConvergedError:
        return None
    actions = solution.trusted_actions
    return Table(
        actions.flatten(),
        np.array([prod(actions.shape[after + 1 :]) for after in range(actions.ndim)], np.int64),
        np.array(actions.shape, np.int64) - 1,
        np.array(solution.caps, np.int64),
        minimum_batches(model),
    )


def _objection(system: System) -> str | None:
    beyond_the_model = any(getattr(system, name, None) for name in ("arrival_log", "correlation"))
    if beyond_the_model or system.arrivals != "poisson":
        return "it is known only for independent poisson arrivals"
    if system.service not in SERVICES:
        return f"it is known only for {' or '.join(SERVICES)} service"
    if system.machine_count > 1:
        return "it is known only for one machine"
    if constraints := getattr(system, "constraints", None):
        return f"it is known only without {' and '.join(constraints)}"
    if getattr(system, "ties", None) == "oldest":
        return "it does not know the jobs' ages, which `ties: oldest` needs"
    if system.overloaded:
        return "at a load of 1 or more no policy has a finite cost"
    if not all(system.holding_cost):
        return "it would never serve a family whose holding_cost is 0"
    caps = grown(first_caps(system, TRUNCATION_TOLERANCE, optimising=True))
    if memory_bytes(system, caps) > MEMORY_LIMIT_GB * GIGABYTE:
        return f"{size_in_words(system, caps)}, over the limit of {MEMORY_LIMIT_GB:g} GB"
    return None


RULE = Rule("optimal", decide, prepare=_prepare, objection=_objection)
