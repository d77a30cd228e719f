"""An ordinary SimPy script that knows nothing of batchfarm: python oven.py"""

import random
import statistics
from collections.abc import Iterator

import simpy


def simulate(threshold: int, capacity: int = 6, hours: float = 1000) -> float:
    """The mean wait when the oven starts as soon as `threshold` lots are there."""
    env = simpy.Environment()
    queue = simpy.Store(env)
    waits: list[float] = []

    def arrivals() -> Iterator[simpy.Event]:
        while True:
            yield env.timeout(random.expovariate(1.0))
            yield queue.put(env.now)

    def oven() -> Iterator[simpy.Event]:
        while True:
            load = []
            while len(load) < threshold or (queue.items and len(load) < capacity):
                load.append((yield queue.get()))
            waits.extend(env.now - arrived for arrived in load)
            yield env.timeout(4.0)

    env.process(arrivals())
    env.process(oven())
    env.run(until=hours)
    return statistics.fmean(waits)


if __name__ == "__main__":
    print(simulate(threshold=3))
