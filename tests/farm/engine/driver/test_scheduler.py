import heapq
import itertools

import numpy as np
import pytest

from farm.engine.driver.scheduler import MAX_CRASHES, Scheduler
from farm.engine.work import Demand, Lost, Outcome, Span

TASK_OVERHEAD = 0.002


def simulate(costs, replications, cores):
    """Plays the driver and its workers on a clock of its own."""
    spans = [Span(point, 0, replications) for point in range(len(costs))]
    scheduler = Scheduler(spans, [Demand()] * len(costs), has_succeeded=False)
    free, running, done, order, now = [0.0] * cores, [], [], itertools.count(), 0.0
    while scheduler.waiting or running:
        while scheduler.waiting and len(running) < 2 * cores:
            outcome, spent = Outcome(), 0.0
            for span in scheduler.take(cores):
                room = 2 * scheduler.chunk_seconds(cores) - spent
                size = 0 if room < 0 else min(span.size, int(room / costs[span.point]) + 1)
                outcome.done += [span._replace(size=size)] * (size > 0)
                outcome.left += [Span(span.point, span.first + size, span.size - size)] * (
                    size < span.size
                )
                outcome.seconds += [costs[span.point]] * size
                spent += costs[span.point] * size
            end = max(now, heapq.heappop(free)) + spent + TASK_OVERHEAD
            heapq.heappush(free, end)
            heapq.heappush(running, (end, next(order), outcome))
        now, _, outcome = heapq.heappop(running)
        scheduler.record(outcome)
        done += [(s.point, r) for s in outcome.done for r in range(s.first, s.first + s.size)]
    assert sorted(done) == list(itertools.product(range(len(costs)), range(replications)))
    return sum(costs) * replications / cores / now


@pytest.mark.parametrize(
    ("costs", "replications"),
    [
        ([50e-6] * 20, 20_000),
        ([50e-6] * 20_000, 20),
        ([50.0] * 8, 10),
        ([50e-6, 50.0], 80),
        ([50.0, 50e-6], 80),
        (10 ** np.random.default_rng(1).uniform(-3, -1, 200), 50),
    ],
    ids=["quick", "many points", "slow", "quick then slow", "slow then quick", "mixed"],
)
def test_every_core_is_kept_busy_and_every_replication_runs_once(costs, replications):
    assert simulate(costs, replications, cores=8) > 0.9


def test_chunks_grow_with_the_run_on_several_cores():
    scheduler, lengths = Scheduler([], [Demand()], has_succeeded=True), []
    for seconds in (0.1, 7.9, 100):
        scheduler.record(Outcome(done=[Span(0, 0, 1)], seconds=[seconds]))
        lengths.append([scheduler.chunk_seconds(cores) for cores in (1, 2, 32)])
    assert lengths == [[0.5, 0.5, 1], [0.5, 1, 1], [0.5, 2, 1]]


def test_a_lost_chunk_is_retried_singly_and_only_so_often():
    scheduler = Scheduler([], [Demand()], has_succeeded=True)
    assert not scheduler.give_up_on([Span(0, 4, 3)], Lost("crash"))
    assert [scheduler.take(2) for _ in range(3)] == [[Span(0, r, 1)] for r in (4, 5, 6)]
    verdicts = [scheduler.give_up_on([Span(0, 5, 1)], Lost("crash")) for _ in range(MAX_CRASHES)]
    assert verdicts == [False, False, True]
    assert not any(scheduler.give_up_on([Span(0, 6, 1)], Lost("node", True)) for _ in range(5))


def test_points_with_different_demands_do_not_share_a_chunk():
    demands = [Demand(), Demand(), Demand(2, 10**9)]
    scheduler = Scheduler([Span(point, 0, 50) for point in range(3)], demands, has_succeeded=True)
    while scheduler.waiting:
        spans = scheduler.take(1)
        assert len({demands[span.point] for span in spans}) == 1
        scheduler.record(Outcome(done=spans, seconds=[1e-6] * sum(span.size for span in spans)))
