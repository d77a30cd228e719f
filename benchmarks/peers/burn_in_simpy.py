"""The burn-in oven under DJAH(DP), as one would write it in SimPy."""

from collections import deque
from collections.abc import Generator, Iterator, Sequence
from itertools import takewhile
from typing import NamedTuple

import simpy


class Product(NamedTuple):
    arrival: float
    size: int


class Oven:
    """`products` come in order of arrival, without end."""

    def __init__(self, products: Iterator[Product], capacity: int, processing_time: float) -> None:
        self.env = simpy.Environment()
        self.products, self.capacity, self.processing_time = products, capacity, processing_time
        self.coming = deque([next(products)])
        self.queue: list[Product] = []
        self.arrived = self.env.event()
        self.total_wait = 0.0

    def mean_flow_time(self, count: int) -> float:
        """Over the first `count` arrivals, with the waits so far of those still in the queue."""
        self.env.process(self._serve())
        self.env.run(until=self.env.process(self._arrive(count)))
        unfinished = sum(self.env.now - product.arrival for product in self.queue)
        return (self.total_wait + unfinished) / count + self.processing_time

    def _arrive(self, count: int) -> Generator[simpy.Event, None, None]:
        for _ in range(count):
            yield self.env.timeout(self.coming[0].arrival - self.env.now)
            self.queue.append(self.coming.popleft())
            while (
                not self.coming or self.coming[-1].arrival < self.env.now + 3 * self.processing_time
            ):
                self.coming.append(next(self.products))
            if not self.arrived.triggered:
                self.arrived.succeed()

    def _serve(self) -> Generator[simpy.Event, None, None]:
        while True:
            if self.queue and (batch := self._decide()):
                for product in batch:
                    self.queue.remove(product)
                    self.total_wait += self.env.now - product.arrival
                yield self.env.timeout(self.processing_time)
            else:
                self.arrived = self.env.event()
                yield self.arrived

    def _decide(self) -> list[Product]:
        """The batch to load now; empty to wait."""
        now, time, first = self.env.now, self.processing_time, self.coming[0]
        if sum(product.size for product in self.queue) + first.size <= self.capacity:
            count = len(self.queue)
            waits = first.arrival < now + time and (
                self._waiting_cost(first.arrival) / (count + 1) < self._waiting_cost(now) / count
            )
            return [] if waits else list(self.queue)

        batch = fullest_batch(self.queue, self.capacity)
        used = sum(product.size for product in batch) / self.capacity
        frame = now + time * min(1, (1 - used) / used)
        available = list(self.queue)
        for product in takewhile(lambda product: product.arrival < frame, self.coming):
            available.append(product)
            volume = sum(each.size for each in fullest_batch(available, self.capacity))
            if volume / self.capacity * time / (product.arrival + time - now) > used:
                return []
        return batch

    def _waiting_cost(self, start: float) -> float:
        end = start + self.processing_time
        during = sum(end - each.arrival for each in self.coming if start < each.arrival <= end)
        return (start - self.env.now) * len(self.queue) + during


def fullest_batch(products: Sequence[Product], capacity: int) -> list[Product]:
    """Dynamic programming over volumes. Of equally full batches, the one with the oldest."""
    batches: dict[int, list[Product]] = {0: []}
    for product in reversed(products):
        batches |= {
            volume + product.size: [product, *batch]
            for volume, batch in batches.items()
            if volume + product.size <= capacity
        }
    return batches[max(batches)]
