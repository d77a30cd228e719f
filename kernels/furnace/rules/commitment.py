"""For rules that choose a later start and keep to it: start a family once it has so many jobs.

Counting jobs rather than time keeps a commitment meaningful when the forecast was wrong.
"""

from kernels.core.compiling.jit import inlined
from kernels.furnace.simulation.limits import is_overdue
from kernels.furnace.system import System
from kernels.furnace.view import WAIT, LookAhead, View

#: These rules weigh every start up to a full load, so their work grows with the capacity.
MAX_TOTAL_CAPACITY = 2000
DECISIONS_PER_CALL = 512

_FAMILY, _JOBS = 0, 1


def up_to_a_full_load(system: System) -> LookAhead:
    return LookAhead(of_each_family=max(system.capacity))


def too_large(system: System) -> str | None:
    if sum(system.capacity) > MAX_TOTAL_CAPACITY:
        return f"it is limited to capacities that add up to {MAX_TOTAL_CAPACITY:,}"
    return None


@inlined
def is_committed(view: View) -> bool:
    return view.memory[_JOBS] > 0


@inlined
def commit(view: View, family: int, jobs: int) -> None:
    view.memory[_FAMILY], view.memory[_JOBS] = family, jobs


@inlined
def keep_commitment(view: View) -> int:
    family = int(view.memory[_FAMILY])
    if view.queue[family] < view.memory[_JOBS] and not is_overdue(view, family):
        return WAIT
    view.memory[_JOBS] = 0
    return family
