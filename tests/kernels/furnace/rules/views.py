"""Random states to ask a rule about. Their numbers add and multiply exactly, and often tie."""

from functools import cache
from math import inf
from random import Random

from kernels.furnace import FurnaceParameters
from kernels.furnace.view import empty_view


@cache
def random_systems(families=None):
    chance, systems = Random(0), []
    while len(systems) < 40:
        count = families or chance.choice([2, 3, 3, 4])
        system = {
            "holding_cost": chance.choices([0, 1, 1, 1, 2, 2, 4], k=count),
            "capacity": chance.choices([1, 2, 4, 4, 6], k=count),
            "processing_time": chance.choices([1, 2, 2, 4], k=count),
            "arrival_rate": chance.choices([0.125, 0.25, 0.5, 1], k=count),
            "service": chance.choice(["exponential", "deterministic"]),
            "machines": chance.choice([1, 1, 2]),
            "ties": chance.choice(["listed", "oldest"]),
        }
        if any(system["holding_cost"]):
            systems.append(FurnaceParameters(**system, allow_overload=True))
    return systems


def random_views(system, look_ahead, count):
    """Some job waits in each. In half of them a load may be full."""
    chance, families = Random(repr(system.capacity + system.rates)), range(system.family_count)
    while count:
        view, most = empty_view(system, look_ahead), chance.choice([0, 2])
        view.queue[:] = [chance.randrange(capacity + most) for capacity in system.capacity]
        view.oldest_wait[:] = [chance.randrange(3) if jobs else 0 for jobs in view.queue]
        for times in view.next_arrival:
            times[:] = _coming(chance, len(times))
        view.coming_time[:] = _coming(chance, look_ahead.overall)
        view.coming_family[:] = [
            chance.choice(families) if t < inf else -1 for t in view.coming_time
        ]
        if view.queue.any():
            count -= 1
            yield view


def _coming(chance, count):
    gaps = chance.choices([0, 0.125, 0.25, 0.5, 1, 2, inf], [1, 3, 3, 3, 3, 2, 1], k=count)
    return [sum(gaps[: job + 1]) for job in range(count)]
