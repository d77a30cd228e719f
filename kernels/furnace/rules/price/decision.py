"""How PRICE decides: it puts a price on machine time, and waits for the jobs that are worth it."""

from typing import NamedTuple

import numpy as np

from kernels.core.compiling.jit import inlined
from kernels.furnace.rules.formulas import beats, exceeds
from kernels.furnace.view import WAIT, View

#: `view.memory` holds a number for each known job of a family.
MAX_KNOWN = 20
#: The n-th place in a batch is worth this share of its price over n. Without forecasts theory
#: gives 2. It matters only beside the price of whole batches, when several jobs are known.
_PLACE = 1.5


class Numbers(NamedTuple):
    """What is tuned. docs/furnace-rules.md has them in its formulas."""

    price: float
    demand_power: float
    supply_power: float
    room_power: float
    fill_power: float
    gap_weight: float
    doubt: float
    setup_weight: float


@inlined
def machine_price(view: View, numbers: Numbers) -> float:
    """It rises with the work that waits or is about to, and falls with the free machine time."""
    work = times = 0.0
    for family in range(len(view.queue)):
        time, jobs = view.processing_time[family], float(view.queue[family] + view.held[family])
        for coming in range(view.next_arrival.shape[1]):
            jobs += max(1 - 2 * view.next_arrival[family, coming] / time, 0.0)
        work += time * jobs / view.capacity[family]
        times += time
    supply, per_batch_time = 0.0, len(view.queue) / times
    for machine in range(len(view.free_in)):
        supply += max(1 - view.free_in[machine] * per_batch_time, 0.0) ** 2
    log_demand, log_supply = np.log(work / times), np.log(supply)
    return numbers.price * np.exp(
        numbers.demand_power * log_demand - numbers.supply_power * log_supply
    )


@inlined
def expected_arrival(view: View, numbers: Numbers, family: int, coming: int) -> float:
    """The forecast, moved towards the mean as far as it is doubted. Unknown jobs take mean gaps."""
    gap, known = 1 / view.arrival_rate[family], min(coming + 1, view.next_arrival.shape[1])
    while known > 0 and view.next_arrival[family, known - 1] == np.inf:
        known -= 1
    forecast = view.next_arrival[family, known - 1] if known else 0.0
    return (1 - numbers.doubt) * (forecast - known * gap) + (coming + 1) * gap


@inlined
def cost_of_waiting(
    view: View, numbers: Numbers, family: int, batch_price: float, jobs: int, coming: int
) -> float:
    """The least cost of letting a batch of `jobs` wait for job `coming`, and perhaps for more.

    It is counted against `view.memory[j]`: the least cost when a batch starts without job j,
    which then opens the next. With the last known job, a batch is credited for its size.
    """
    capacity, last = view.capacity[family], max(view.next_arrival.shape[1], 1) - 1
    time = expected_arrival(view, numbers, family, coming - 1) if coming else 0.0
    least, waited = np.inf, 0.0
    for job in range(coming, min(last + 1, coming + capacity - jobs)):
        arrival = expected_arrival(view, numbers, family, job)
        waited += view.holding_cost[family] * jobs * (arrival - time)
        time, jobs = arrival, jobs + 1
        if job < last:
            rest = view.memory[job + 1]
        else:
            rest = -_PLACE * batch_price / capacity * (capacity / jobs) ** numbers.room_power
        least = min(least, waited + rest)
    return least


@inlined
def waiting_pays(view: View, numbers: Numbers, family: int, batch_price: float) -> bool:
    """Plans the known jobs into batches, from the last job backwards."""
    last = max(view.next_arrival.shape[1], 1) - 1
    view.memory[last] = 0.0
    for job in range(last - 1, -1, -1):
        joined = cost_of_waiting(view, numbers, family, batch_price, 1, job + 1)
        view.memory[job] = batch_price + min(view.memory[job + 1], joined)
    return (
        cost_of_waiting(view, numbers, family, batch_price, view.queue[family], 0) < view.memory[0]
    )


@inlined
def own_machine_in(view: View, family: int) -> float:
    """The time until a machine that needs no set-up for the family is free."""
    soonest = np.inf
    for machine in range(len(view.free_in)):
        if view.set_up_for[machine] == family or view.set_up_for[machine] < 0:
            soonest = min(soonest, view.free_in[machine])
    return soonest


@inlined
def decide(view: View, numbers: Numbers) -> int:
    price = machine_price(view, numbers)
    best, best_index = WAIT, -1.0
    for rank in range(len(view.queue)):
        family = view.ranking[rank]
        queue, capacity = view.queue[family], view.capacity[family]
        if queue == 0:
            continue
        time, setup = view.processing_time[family], view.setup_time[family]
        holding = view.holding_cost[family] * min(queue, capacity)
        if setup > 0:
            delay = own_machine_in(view, family)
            if delay == 0:
                setup = 0.0
            elif queue <= capacity and exceeds(price * setup, holding * delay):
                continue
        setup *= numbers.setup_weight
        bonus = -setup / time
        if queue < capacity:
            if waiting_pays(view, numbers, family, price * (time + setup)):
                continue
            gap = expected_arrival(view, numbers, family, 0)
            bonus += numbers.gap_weight * min(gap / time, 1.0)
            bonus += numbers.fill_power * np.log(queue / capacity)
        index = holding / time * np.exp(bonus)
        if beats(view, family, index, best, best_index):
            best, best_index = family, index
    return best
