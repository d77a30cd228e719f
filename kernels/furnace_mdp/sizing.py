"""The caps to start from, and the memory that caps take. All of it is cheap."""

from math import ceil, log, prod
from operator import mul

from kernels.furnace.system import System

GIGABYTE = 10**9
#: A cap grows by this share at a time.
_GROWTH = 0.25
_BUFFER_BYTES = 150_000


def first_caps(system: System, tolerance: float, optimising: bool) -> tuple[int, ...]:
    """A guess at caps that are two steps short of cutting off only `tolerance` of the cost.

    The guess bears on the time that a solve takes, and not on its accuracy.
    """
    tails = [-0.75 * log(tolerance) * scale for scale in _tail_scales(system)]
    full_loads = system.capacity
    if not optimising:
        return tuple(ceil(tail + full) for tail, full in zip(tails, full_loads, strict=True))
    longest = [tail + min(full, tail) for tail, full in zip(tails, full_loads, strict=True)]
    return tuple(map(ceil, map(max, longest, _neglected_below(system, longest))))


def _tail_scales(system: System) -> list[float]:
    """By family, about how many more jobs make a queue e times rarer.

    They arrive during the longest batch and a wait like (5.3), with full batches served by rank.
    """
    scales = [0.0] * system.family_count
    rates, times = system.rates, system.mean_times
    variation = 1.0 if system.service == "exponential" else 0.0
    spare, variance = 1.0, 0.0
    for family in system.ranking:
        rate, capacity = rates[family], system.capacity[family]
        load = rate * times[family] / capacity
        variance += load * times[family] * (variation + 1 / capacity)
        before, spare = spare, max(spare - load, 1e-12)
        wait = variance / (2 * before * spare) + max(times) * (1 + variation) / 2
        scales[family] = rate * wait + 0.5
    return scales


def _neglected_below(system: System, queues: list[float]) -> list[float]:
    """By family, about the largest cap that an optimal policy would exploit to work off `queues`.

    Leaving a queue at its cap sheds the family's load. In a fluid model that pays if the queue
    costs less than the backlog does, times that load over the spare capacity. It pays too if the
    family's work is hardly dearer to keep waiting than the backlog's.
    """
    work = [time / full for time, full in zip(system.mean_times, system.capacity, strict=True)]
    backlog_cost = max(map(mul, queues, system.holding_cost))
    backlog_work = max(map(mul, queues, work))
    cheapest = min(cost / each for cost, each in zip(system.holding_cost, work, strict=True))
    spare, caps = 1 - system.load, []
    for cost, rate, each in zip(system.holding_cost, system.rates, work, strict=True):
        whole_backlog = backlog_work / each
        by_load = min(backlog_cost / cost * rate * each / spare, whole_backlog) if cost else 0.0
        by_cost = whole_backlog * (cheapest * each / cost) ** 3 if cost else 0.0
        caps.append(max(0.5 * by_load, by_cost))
    return caps


def grown(caps: tuple[int, ...], only: int | None = None) -> tuple[int, ...]:
    """The caps a step larger: all of them, or `only` one family's."""
    return tuple(
        cap + max(ceil(_GROWTH * cap), 2) if only in (None, family) else cap
        for family, cap in enumerate(caps)
    )


def state_count(caps: tuple[int, ...]) -> int:
    return prod(cap + 1 for cap in caps)


def memory_bytes(system: System, caps: tuple[int, ...]) -> int:
    """The most that solving at these caps holds at once."""
    families, fixed = len(caps), system.service == "deterministic"
    # The values of a free machine and of each family's batch, of a round ago, and of the last caps.
    a_state = 8 * (families + 3 + fixed) + 4
    a_row = 8 * families * (2 + fixed)
    a_column = 8 * (4 + 8 * families * fixed)
    states, columns = state_count(caps), max(caps) + 1
    return states * a_state + states // columns * a_row + columns * a_column + _BUFFER_BYTES


def size_in_words(system: System, caps: tuple[int, ...]) -> str:
    states = state_count(caps)
    if states >= 10**15:
        return f"{len(caps)} families make about 1e{len(str(states)) - 1} states"
    gigabytes = memory_bytes(system, caps) / GIGABYTE
    size = f"{gigabytes:,.0f}" if gigabytes >= 100 else f"{gigabytes:.3g}"
    return f"caps of {list(caps)} make {states:,} states, which take {size} GB"
