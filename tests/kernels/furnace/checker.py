"""Checks a run's batches against a group's constraints, knowing nothing of the event loop."""

from dataclasses import replace

import numpy as np
from numpy.random import SeedSequence

from kernels.furnace.simulation.compiled_rule import built_in
from kernels.furnace.simulation.machines import new_machines, outage_after
from kernels.furnace.simulation.replication import Replication
from tests.kernels.uncompiled import python_loop

ROUNDING = 1e-8


def uncompiled_run(system, seed=0):
    """The metrics and the batches. Compiling a loop for every rule would take a minute."""
    rule, kept = built_in(system, system.policy), []
    rule = replace(rule, loop=python_loop(rule.loop))
    with np.errstate(all="ignore"):
        replication = Replication(system, SeedSequence(seed), rule)
        results = replication.results(lambda batches: kept.append(batches.copy()))
    return results, np.concatenate(kept)


def outages(system, seed, until):
    """For each machine, an array of the starts and ends of its outages."""
    found = []
    for machine in new_machines(system, SeedSequence(seed)):
        periods, number, end = [], 0, 0.0
        while system.mttf and end < until:
            with np.errstate(over="ignore"):
                number, start, end = python_loop(outage_after)(machine, number, end)
            periods.append((start, end))
        found.append(np.reshape(periods, (-1, 2)))
    return found


def checked_waits(system, batches, seed=0):
    """Each family's waits, for a log with fixed times. A broken constraint is an AssertionError."""
    times, families = system.log.as_it_happened(system.family_names)
    queues = [times[families == family] for family in range(system.family_count)]
    least, longest = system.by_family("min_batch", 1), system.by_family("max_wait", np.inf)
    down = outages(system, seed, (batches["start"] + batches["duration"]).max())
    busy = [[] for _ in range(system.machines)]
    set_up_for, waits, overdue = {}, [[] for _ in queues], []
    for batch in batches:
        start, family, size, machine = (
            batch[key] for key in ("start", "family", "size", "machine")
        )
        end, queue = start + batch["duration"], queues[family]
        waiting = np.count_nonzero(queue <= start + ROUNDING)
        assert size == min(waiting, system.capacity[family]), "size"
        if size < least[family]:
            assert size > 0, "min_batch"
            cleared = start >= times[-1] and longest[family] > 1e29
            assert cleared or start - queue[0] >= longest[family] - ROUNDING, "min_batch"
        if size and start - queue[0] > longest[family] + ROUNDING:
            overdue.append((queue[0] + longest[family], start))

        free = [
            m for m in range(system.machines) if not _within(busy[m], down[m], start + ROUNDING)
        ]
        assert machine in free, "machine"
        changes = set_up_for.get(machine, family) != family
        setup = system.by_family("setup_time", 0)[family] * changes
        assert not (setup and any(set_up_for.get(other) == family for other in free)), "needless"
        repairs = np.diff(np.clip(down[machine], start, end)).sum()
        assert abs(end - start - repairs - setup - system.mean_times[family]) < ROUNDING, "duration"

        busy[machine].append((start, end))
        set_up_for[machine], queues[family] = family, queue[size:]
        waits[family] += list(start - queue[:size])
    assert not any(map(len, queues)), "unserved"
    for machine in range(system.machines):
        _check_never_idle(busy[machine], down[machine], overdue)
    return [np.array(each) for each in waits]


def _within(busy, down, moment):
    return any(start <= moment < end for start, end in (*busy, *down))


def _check_never_idle(busy, down, overdue):
    """A machine can only fall idle at the end of a batch or of a repair."""
    ends = [end for _, end in (*busy, *down)]
    for since, until in overdue:
        for moment in (since, *(end for end in ends if since < end < until - ROUNDING)):
            assert _within(busy, down, moment + ROUNDING), "max_wait"
