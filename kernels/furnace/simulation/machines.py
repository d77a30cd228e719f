"""The machines' set-ups and breakdowns.

A machine fails by the calendar, busy or not, and a batch resumes after the repair. Its outages
are a function of its key and their number, so every rule meets the same ones.
"""

from typing import Any

import numpy as np
from numpy.random import SeedSequence
from numpy.typing import NDArray

from kernels.core.compiling.jit import inlined
from kernels.core.simulation.split_mix import split_mix
from kernels.core.simulation.streams import substream
from kernels.furnace.distributions import Floats
from kernels.furnace.parameters.group import Group
from kernels.furnace.simulation.arrivals import Stream
from kernels.furnace.view import ANY_MOMENT, NO_FAMILY, View

Machines = NDArray[np.void]

MACHINE = np.dtype(
    [
        ("batch_ends", "f8"),
        ("planned_end", "f8"),  # by the mean processing time and the repairs so far
        ("mttf", "f8"),
        ("mttr", "f8"),
        ("key", "u8"),
        # The outage that is under way, or else the next.
        ("outage", "i8"),
        ("fails_at", "f8"),
        ("repaired_at", "f8"),
    ]
)


def new_machines(system: Group, seed: SeedSequence) -> Machines:
    """All are up at time 0."""
    machines = np.zeros(system.machines, MACHINE)
    if "mttf" not in system.constraints:
        machines["fails_at"] = machines["repaired_at"] = np.inf
    else:
        machines["mttf"], machines["mttr"] = system.mttf, system.mttr
        machines["key"] = substream(seed, Stream.OUTAGES).bit_generator.random_raw(len(machines))
    return machines


@inlined
def _exponential(key: Any, number: int) -> float:
    return -np.log(((split_mix(key, number) >> np.uint64(11)) + 0.5) * 2.0**-53)


@inlined
def outage_after(machine: Any, outage: int, repaired_at: float) -> tuple[int, float, float]:
    """The next outage's number, start and end."""
    fails_at = repaired_at + machine["mttf"] * _exponential(machine["key"], 2 * outage)
    repair = machine["mttr"] * _exponential(machine["key"], 2 * outage + 1)
    return outage + 1, fails_at, fails_at + repair


@inlined
def catch_up(machines: Machines, free_at: Floats, now: float) -> None:
    """Bring the outages up to `now`. A machine that is down is not free until its repair."""
    for number in range(len(machines)):
        machine = machines[number]
        while machine["repaired_at"] <= now:
            if machine["fails_at"] < machine["batch_ends"]:
                machine["planned_end"] += machine["repaired_at"] - machine["fails_at"]
            following = outage_after(machine, machine["outage"], machine["repaired_at"])
            machine["outage"], machine["fails_at"], machine["repaired_at"] = following
        if machine["fails_at"] <= now:
            free_at[number] = max(free_at[number], machine["repaired_at"])


@inlined
def fill_free_times(view: View, machines: Machines, now: float) -> None:
    """Fill `free_in` from what can be known by now: means, and no draw that is still to show."""
    for number in range(len(machines)):
        machine = machines[number]
        work_left = max(machine["planned_end"] - min(view.now, machine["fails_at"]), ANY_MOMENT)
        busy, down = machine["batch_ends"] > now, machine["fails_at"] <= now
        view.free_in[number] = busy * work_left + down * machine["mttr"]


@inlined
def machine_for(view: View, free_at: Floats, family: int, now: float) -> int:
    """A free machine that is set up for the family, or else the one that has been free longest."""
    chosen = 0
    for machine in range(len(free_at)):
        if view.set_up_for[machine] == family and free_at[machine] <= now:
            return machine
        if free_at[machine] < free_at[chosen]:
            chosen = machine
    return chosen


@inlined
def occupy(view: View, machines: Machines, batch: Any) -> float:
    """Add its set-up and the repairs that interrupt it to a batch, and return its duration."""
    number, family, start = batch["machine"], batch["family"], batch["start"]
    machine, before = machines[number], view.set_up_for[number]
    setup = 0.0 if before in (family, NO_FAMILY) else view.setup_time[family]
    work, down = batch["duration"] + setup, 0.0
    outage, fails_at, repaired_at = machine["outage"], machine["fails_at"], machine["repaired_at"]
    while fails_at < start + work + down:
        down += repaired_at - fails_at
        outage, fails_at, repaired_at = outage_after(machine, outage, repaired_at)
    view.set_up_for[number] = family
    batch["duration"], batch["setup"], batch["down"] = work + down, setup, down
    machine["batch_ends"] = start + batch["duration"]
    machine["planned_end"] = start + setup + view.processing_time[family]
    return batch["duration"]
