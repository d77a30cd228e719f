"""The paper's rules on plain lists of products, with brute force for the knapsack."""

from itertools import combinations
from typing import NamedTuple

from kernels.burn_in.arrivals import Arrivals


class Product(NamedTuple):
    arrival: float
    size: int
    family: int
    #: None if it is not reported.
    predicted: float | None = None


def volume(products):
    return sum(product.size for product in products)


def in_turn(products, capacity, skip=False):
    batch = []
    for product in products:
        if volume(batch) + product.size <= capacity:
            batch.append(product)
        elif not skip:
            break
    return batch


def decreasing(products):
    return sorted(products, key=lambda product: -product.size)


def greedy(products, capacity):
    return in_turn(decreasing(products), capacity, skip=True)


def mtgs(products, capacity):
    runs = (greedy(decreasing(products)[first:], capacity) for first in range(len(products)))
    return max(runs, key=volume)


def brute_force(products, capacity):
    """The fullest subset, and among those the one that has the oldest products."""
    most = min(len(products), capacity // min(product.size for product in products))
    subsets = (subset for count in range(most + 1) for subset in combinations(products, count))
    return max(
        (subset for subset in subsets if volume(subset) <= capacity),
        key=lambda subset: (volume(subset), [product in subset for product in products]),
    )


KNAPSACKS = {"DJAH(GR)": greedy, "DJAH(MTGS)": mtgs, "DJAH(DP)": brute_force}
LOCAL_ORDERS = {
    "FCFS": list,
    "FCFS-D": decreasing,
    "FCFS-I": lambda queue: sorted(queue, key=lambda product: product.size),
}


def forecast(future, now, time):
    told = [p for p in future if p.predicted is not None and p.predicted <= now + 2 * time]
    told.sort(key=lambda product: product.predicted)
    return [product._replace(arrival=max(now, product.predicted)) for product in told]


def decide(policy, queue, coming, now, capacity, time):
    if policy in LOCAL_ORDERS:
        return in_turn(LOCAL_ORDERS[policy](queue), capacity)
    if volume(queue) < capacity and volume(queue + coming[:1]) <= capacity:
        if not coming or coming[0].arrival >= now + time:
            return queue

        def cost(start, later):
            delays = (start + time - p.arrival for p in later if p.arrival <= start + time)
            return (start - now) * len(queue) + sum(delays)

        wait = cost(coming[0].arrival, coming[1:]) / (len(queue) + 1)
        return [] if wait < cost(now, coming) / len(queue) else queue
    if policy == "DJAH(None)":
        return in_turn(queue, capacity)
    batch = KNAPSACKS[policy](queue, capacity)
    for count, product in enumerate(coming, start=1):
        if product.arrival < now + time:
            later = volume(KNAPSACKS[policy](queue + coming[:count], capacity))
            if later * time > volume(batch) * (time + (product.arrival - now)):
                return []
    return batch


def products_of(point, seed, count):
    """The kernel's own draws, so that results can be compared exactly."""
    arrivals = Arrivals(point, seed, reports=True)
    arrivals.refill(0, count)
    block = arrivals.block
    errors = block.error if len(block.error) else 0
    predicted = dict(zip(block.reported_time, block.reported_time + errors, strict=True))
    return [
        Product(float(time), int(point.sizes[family]), int(family), predicted.get(time))
        for time, family in zip(block.time, block.family, strict=True)
    ]


def _run(point, seed):
    """The products, when the warm-up and the run end, and each load with its start."""
    products = products_of(point, seed, (point.jobs or int(point.horizon * point.rate)) + 200)
    warmup, end = point.warmup, point.horizon
    if point.jobs:
        moments = [0, *(product.arrival for product in products)]
        warmup, end = moments[point.warmup_jobs], moments[point.jobs]
    time, capacity = point.processing_time, int(point.capacity)
    now, future, queue, loads = 0.0, list(products), [], []
    while now <= end:
        while future[0].arrival <= now:
            queue.append(future.pop(0))
        coming = forecast(future, now, time) if point.policy not in LOCAL_ORDERS else []
        if queue and (batch := decide(point.policy, queue, coming, now, capacity, time)):
            loads.append((now, batch))
            queue = [product for product in queue if product not in batch]
            now += time
        else:
            now = future[0].arrival
    return products, warmup, end, loads


def loads_of(point, seed):
    return _run(point, seed)[-1]


def simulate(point, seed):
    products, warmup, end, loads = _run(point, seed)
    time = point.processing_time

    def measured(since, until):
        return max(min(until, end) - max(since, warmup), 0)

    starts = {product: start for start, batch in loads for product in batch}
    waited = sum(measured(product.arrival, starts.get(product, end)) for product in products)
    arrivals = sum(warmup < product.arrival <= end for product in products)
    batches = [batch for start, batch in loads if start > warmup]
    return {
        "flow_time": waited / arrivals + time,
        "waiting_time": waited / arrivals,
        "utilisation": sum(measured(start, start + time) for start, _ in loads) / (end - warmup),
        "batch_fill": sum(map(volume, batches)) / len(batches) / point.capacity,
        "batch_size": sum(map(len, batches)) / len(batches),
    }
