"""The part of the future that a look-ahead rule is shown."""

from kernels.burn_in.arrivals import Block
from kernels.burn_in.view import Floats, Integers
from kernels.compiled import hot


@hot
def reported_by(block: Block, known: int, time: float) -> int:
    """How many of the block's reported arrivals come by `time`, given that `known` do."""
    times = block.reported_time
    # Counting four at a time spares the processor a branch that it cannot predict.
    while known + 4 < len(times):
        for ahead in range(known, known + 4):
            known += times[ahead] <= time
        if times[known] > time:
            return known
    while known < len(times) and times[known] <= time:
        known += 1
    return known


@hot
def forecast(
    block: Block, first: int, stop: int, now: float, horizon: float
) -> tuple[Floats, Integers]:
    """Of these reported arrivals, those predicted by the horizon: their times and families."""
    if len(block.error) == 0:
        return block.reported_time[first:stop], block.reported_family[first:stop]
    count = 0
    for arrival in range(first, stop):
        block.noisy_time[count] = block.reported_time[arrival] + block.error[arrival]
        block.noisy_family[count] = block.reported_family[arrival]
        count += block.noisy_time[count] <= horizon
    times, families = block.noisy_time[:count], block.noisy_family[:count]
    _sort_by_time(times, families)
    # A product that is overdue is expected at any moment.
    for place in range(count):
        times[place] = max(times[place], now)
    return times, families


@hot
def _sort_by_time(times: Floats, families: Integers) -> None:
    """Shell's sort: it needs no memory, and is quick on short and on nearly sorted lists."""
    gap = len(times)
    while gap > 1:
        gap = gap // 3 + 1 if gap > 8 else 1
        for unsorted in range(gap, len(times)):
            time, family, place = times[unsorted], families[unsorted], unsorted
            while place >= gap and times[place - gap] > time:
                times[place], families[place] = times[place - gap], families[place - gap]
                place -= gap
            times[place], families[place] = time, family
