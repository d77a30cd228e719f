"""Lets the local search and the tree take turns.

Turns are measured in work done and never by the clock, so a result that is proven within the
time limit does not depend on the machine's speed.
"""

import math
from collections.abc import Iterator
from itertools import count

from kernels.area.instance import Incumbent
from kernels.core.solving import Budget
from kernels.tardiness.one_machine.annealing import Annealer
from kernels.tardiness.one_machine.packing import Packing
from kernels.tardiness.one_machine.tree import Tree

#: A unit of work is a nanosecond or two.
_TURN = 10**7
_FIRST_MOVES_A_JOB = 30
#: A mild cooling polishes the best schedule, and a hot one can rearrange it.
_FIRST_TEMPERATURES = (0.5, 3.0)
#: With this many jobs the local search gets as much work as the tree. With fewer a proof is
#: likelier, and it gets less.
_EVEN_SHARE_JOBS = 200
#: A proof is near when the bound is this much of the cost.
_NEAR_PERCENT = 97


def alternate(best: Incumbent, budget: Budget, patience: float = math.inf) -> bool:
    """Returns whether it stopped because no proof was near after `patience` seconds."""
    instance = best.instance
    packing = Packing(instance, key=lambda job: (-instance.weight[job], instance.due[job]))
    share = min(max((len(instance.jobs) / _EVEN_SHARE_JOBS) ** 2, 0.3), 4)
    annealing = _anneal(best, packing, int(share * _TURN))

    def going() -> bool:
        is_hopeless = budget.elapsed > patience and 100 * best.bound < _NEAR_PERCENT * best.cost
        return not (best.settled or budget.spent or is_hopeless)

    def finish_cooling() -> None:
        while going() and not next(annealing):
            pass

    finish_cooling()
    if going():
        tree = Tree(packing.jobs, packing.packed(best.batches), budget.memory_bytes)
        while going() and not tree.full:
            if found := tree.advance(_TURN, packing.cost_to_beat(best.cost)):
                best.offer(packing.unpacked(found))
            best.bound = max(best.bound, packing.real_bound(tree.bound))
            best.nodes, best.finished = tree.nodes, tree.finished
            if going():
                next(annealing)
    # Out of memory: only the local search can use the time that is left, if that has an end.
    while going() and math.isfinite(budget.time_limit):
        finish_cooling()
    return math.isfinite(patience) and not (best.settled or budget.spent)


def _anneal(best: Incumbent, packing: Packing, work: int) -> Iterator[bool]:
    """Run ever longer coolings from the best schedule. After each turn, yield whether one ended."""
    annealer = Annealer(packing.jobs)
    for cycle in count():
        moves = _FIRST_MOVES_A_JOB * len(best.instance.jobs) * 3**cycle
        for temperature in _FIRST_TEMPERATURES:
            annealer.reheat(packing.packed(best.batches), moves, temperature)
            while not annealer.cold:
                if found := annealer.advance(work):
                    best.offer(packing.unpacked(found))
                yield annealer.cold
