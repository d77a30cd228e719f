"""The furnace as the docs describe it, on plain lists. It uses the kernel's own draws."""

from dataclasses import dataclass
from math import ceil, inf
from typing import NamedTuple

from numpy.random import SeedSequence

from kernels.furnace import WAIT
from kernels.furnace.simulation.arrivals import Stream, family_streams, source_of
from tests.kernels.furnace.checker import outages


class Job(NamedTuple):
    arrival: float
    family: int
    #: inf if it is not reported.
    predicted: float


class Batch(NamedTuple):
    start: float
    end: float
    family: int
    machine: int
    setup: float
    down: float
    jobs: list[Job]


@dataclass
class Machine:
    outages: list[list[float]]
    free_at: float = 0.0
    batch: Batch | None = None

    def outage_at(self, now):
        return next(((start, end) for start, end in self.outages if start <= now < end), None)

    def down_between(self, since, until):
        return sum(max(min(end, until) - max(start, since), 0) for start, end in self.outages)

    def end_of(self, start, work):
        end = start + work
        for fails, repaired in self.outages:
            end += (repaired - fails) * (start < fails < end)
        return end


def _first(values, count, filler):
    return sorted(values[:count], key=lambda pair: pair[0]) + [filler] * (count - len(values))


class Furnace:
    """One run under `rule`, a function of what `shown` gives."""

    def __init__(self, system, seed, rule):
        self.system, self.families = system, range(system.family_count)
        self.least = system.by_family("min_batch", 1)
        self.longest = system.by_family("max_wait", inf)
        self._draw(seed)
        self.queues = [[] for _ in self.families]
        self.views, self.batches = [], []
        self._run(rule)

    def _draw(self, seed):
        system, streams = self.system, {}
        until = 2 * (system.horizon or system.jobs / sum(system.rates)) + 50
        for source in (Stream.SERVICE, Stream.REPORTS, Stream.FORECAST_ERRORS):
            streams[source] = family_streams(system, SeedSequence(seed), source)
        self.future, self.times = [], []
        for j, arrivals in enumerate(source_of(system, SeedSequence(seed))(until)[0]):
            for arrival in arrivals.tolist():
                error = system.forecast_error * streams[Stream.FORECAST_ERRORS][j].normal()
                missed = streams[Stream.REPORTS][j].random() < system.unreported_share
                self.future.append(Job(arrival, j, inf if missed else arrival + error))
            shares = system.service_shape(j).draw(streams[Stream.SERVICE][j], len(arrivals))
            self.times.append((shares * system.mean_times[j]).tolist())
        self.future.sort(key=lambda job: (job.arrival, system.ranking.index(job.family)))
        self.machines = [Machine(each.tolist()) for each in outages(system, seed, until)]
        self.warmup, self.end = system.warmup, system.horizon
        if system.jobs:
            moments = [0, *(job.arrival for job in self.future)]
            self.warmup, self.end = moments[system.warmup_jobs], moments[system.jobs]

    def _run(self, rule):
        now, came_to_a_free_machine = 0.0, False
        while now <= self.end:
            new = self._admit(now)
            arrived = new.pop() if came_to_a_free_machine and len(new) == 1 else -1
            for machine in self.machines:
                if outage := machine.outage_at(now):
                    machine.free_at = max(machine.free_at, outage[1])
            while self._free(now) and (family := self._decide(rule, now, arrived)) != WAIT:
                self._start(family, now)
                arrived = -1
            freed = min((m.free_at for m in self.machines if m.free_at > now), default=inf)
            overdue = min(self._due(j) for j in self.families)
            arrival = self.future[0].arrival
            came_to_a_free_machine = self._free(now) and arrival <= overdue and arrival < freed
            now = min(freed, overdue, arrival) if self._free(now) else freed
        self._admit(self.end)

    def _admit(self, now):
        new = set()
        while self.future[0].arrival <= now:
            job = self.future.pop(0)
            self.queues[job.family].append(job)
            new.add(job.family)
        return new

    def _free(self, now):
        return [number for number, machine in enumerate(self.machines) if machine.free_at <= now]

    def _due(self, j):
        return self.queues[j][0].arrival + self.longest[j] if self.queues[j] else inf

    def _decide(self, rule, now, arrived):
        overdue = [j for j in self.families if self._due(j) <= now]
        ready = [j for j in self.families if len(self.queues[j]) >= self.least[j] or j in overdue]
        if not ready:
            return WAIT
        self.views.append(self.shown(now, arrived, ready))
        if (family := rule(self.views[-1])) in ready:
            return family
        return min(overdue, key=lambda j: self.queues[j][0].arrival, default=WAIT)

    def shown(self, now, arrived, ready):
        told = [(max(j.predicted - now, 0), j.family) for j in self.future if j.predicted < inf]
        count, lengths = self.system.look_ahead, list(map(len, self.queues))
        coming = _first(told, count, (inf, -1))
        by_family = (
            _first([p for p in told if p[1] == j], count, (inf, -1)) for j in self.families
        )
        return {
            "now": now,
            "arrived": arrived,
            "idle_machines": len(self._free(now)),
            "queue": [lengths[j] * (j in ready) for j in self.families],
            "held": [lengths[j] * (j not in ready) for j in self.families],
            "oldest_wait": [
                now - self.queues[j][0].arrival if j in ready else 0 for j in self.families
            ],
            "next_arrival": [time for pairs in by_family for time, _ in pairs],
            "coming_time": [time for time, _ in coming],
            "coming_family": [family for _, family in coming],
            "free_in": [self._free_in(number, now) for number in range(len(self.machines))],
            "set_up_for": [m.batch.family if m.batch else -1 for m in self.machines],
        }

    def _free_in(self, number, now):
        machine, left = self.machines[number], 0
        if (batch := machine.batch) and batch.end > now:
            worked = now - batch.start - machine.down_between(batch.start, now)
            left = max(batch.setup + self.system.mean_times[batch.family] - worked, 0)
        return left + (self.system.mttr[number] if machine.outage_at(now) else 0)

    def _start(self, family, now):
        system, free = self.system, self._free(now)
        ready = [n for n in free if (last := self.machines[n].batch) and last.family == family]
        number = ready[0] if ready else min(free, key=lambda n: self.machines[n].free_at)
        machine, queue, size = self.machines[number], self.queues[family], system.capacity[family]
        setup = system.by_family("setup_time", 0)[family] if machine.batch and not ready else 0
        end = machine.free_at = machine.end_of(now, self.times[family].pop(0) + setup)
        down = machine.down_between(now, end)
        machine.batch = Batch(now, end, family, number, setup, down, queue[:size])
        self.batches.append(machine.batch)
        del queue[:size]

    def metrics(self):
        system, length = self.system, self.end - self.warmup
        batches = [batch for batch in self.batches if batch.start >= self.warmup]
        served = [(job, batch.start) for batch in batches for job in batch.jobs]
        unserved = [(j, self.end) for queue in self.queues for j in queue if j.arrival <= self.end]
        limits = system.by_family("queue_time_limit", inf)

        def mean(values):
            return sum(values) / len(values) if values else None

        def waits(jobs, family=None):
            return [start - job.arrival for job, start in jobs if family in (None, job.family)]

        def p95(values):
            return sorted(values)[ceil(len(values) * 19 / 20) - 1] if values else None

        def past_limit(family=None):
            jobs = [pair for pair in served + unserved if family in (None, pair[0].family)]
            return mean([start - job.arrival > limits[job.family] for job, start in jobs])

        def area(weights):
            jobs = served + unserved
            return sum(weights[j.family] * (t - max(j.arrival, self.warmup)) for j, t in jobs)

        def share_of_time(part):
            """A batch that lies partly outside the measured time counts in proportion."""
            total = 0
            for batch in self.batches:
                inside = max(min(batch.end, self.end) - max(batch.start, self.warmup), 0)
                total += part(batch) * inside / (batch.end - batch.start)
            return total / length / system.machines

        return {
            "cost": area(system.holding_cost) / length,
            "queue_length": area([1] * system.family_count) / length,
            "cycle_time": mean([batch.end - j.arrival for batch in batches for j in batch.jobs]),
            "waiting_time": mean(waits(served)),
            "waiting_time_p95": p95(waits(served)),
            "utilisation": share_of_time(lambda batch: batch.end - batch.start - batch.down),
            "batch_fill": mean([len(b.jobs) / system.capacity[b.family] for b in batches]),
            "throughput": len(served) / length,
            "jobs_served": len(served),
            "waiting_time_by_family": [mean(waits(served, j)) for j in self.families],
            "waiting_time_p95_by_family": [p95(waits(served, j)) for j in self.families],
            "waiting_time_with_unserved": mean(waits(served + unserved)),
            "jobs_unserved": len(unserved),
            "setup_share": share_of_time(lambda batch: batch.setup),
            "share_past_limit": past_limit(),
            "share_past_limit_by_family": list(map(past_limit, self.families)),
        }


def under_fifo(system, seed):
    def fifo(shown):
        queued = (family for family in system.ranking if shown["queue"][family])
        return max(queued, key=shown["oldest_wait"].__getitem__)

    return Furnace(system, seed, fifo)
