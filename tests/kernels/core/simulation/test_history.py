from collections import Counter

import numpy as np

from kernels.core.simulation.history import (
    ARRIVE,
    KINDS,
    NONE,
    Numbering,
    batch_events,
    events_of,
    places_in,
)


def test_what_does_not_apply_to_an_event_is_negative():
    (event,) = events_of(ARRIVE, [2.5], queue=3)
    assert (KINDS[event["kind"]], event["time"], event["queue"]) == ("arrive", 2.5, 3)
    assert event["machine"] == event["number"] == event["step"] == NONE < 0


def test_at_one_moment_batches_finish_then_jobs_arrive_and_then_batches_start():
    """Job 1 takes no time, and so can only finish after it has started."""
    batches = batch_events([1, 5], [5, 5], number=[0, 1]), batch_events([5], [9], number=2)
    events = np.concatenate([*batches[0], *batches[1], events_of(ARRIVE, [5], number=3)])
    events = events[events["time"] == 5]
    ordered = events[np.argsort(events["turn"], kind="stable")]
    assert [f"{KINDS[event['kind']]} {event['number']}" for event in ordered] == [
        *("finish 0", "arrive 3", "start 1", "finish 1", "start 2")
    ]


def test_places_count_from_zero_in_each_batch():
    assert places_in(np.array([2, 0, 3, 1])).tolist() == [0, 1, 0, 1, 2, 0]


def test_each_family_numbers_its_jobs_on_from_block_to_block():
    rng, numbering, seen = np.random.default_rng(0), Numbering(4), Counter()
    for size in (50, 0, 1, 50):
        families = rng.integers(3, size=size)
        for family, number in zip(families, numbering.take(families), strict=True):
            assert number == seen[family]
            seen[family] += 1
