"""The bounds are tested alone, from a poor plan, so that a good one cannot hide their faults."""

from kernels.area.bounds.grid import Grid
from kernels.area.bounds.relaxation import Relaxation
from kernels.area.scaled import ScaledArrays
from tests.kernels.area.helper import naive_best, solved_area


def poor_starts(*seeds):
    for seed in range(*seeds or [60]):
        jobs, machines, optimum = solved_area(seed, None)
        best = naive_best(jobs, machines)
        if not best.overdue and not best.settled:
            yield best, optimum * best.area.cost_scale


def priced(best, cost_to_beat, work, memory_bytes=10**8):
    area = best.area
    horizon = min(area.ready) + 60 * area.time_scale
    relaxation = Relaxation(Grid(area, ScaledArrays(area), horizon, memory_bytes))
    relaxation.advance(cost_to_beat, work)
    return relaxation
