"""An area as floats, for compiled code. Whatever that finds is judged again in whole numbers."""

from itertools import accumulate
from typing import NamedTuple

import numpy as np

from kernels.area.problem import Area

JOB = np.dtype(
    [
        ("family", "i8"),
        ("ready", "f8"),
        #: It is late if it starts after this.
        ("late_from", "f8"),
        ("latest", "f8"),
        ("weight", "f8"),
        ("size", "f8"),
    ]
)
#: Its jobs are those from `first` up to `stop`.
FAMILY = np.dtype([("length", "f8"), ("first", "i8"), ("stop", "i8"), ("one_size", "i8")])
#: Its downtimes are those from `first` up to `stop`.
MACHINE = np.dtype([("free_from", "f8"), ("first", "i8"), ("stop", "i8")])


class Problem(NamedTuple):
    """What compiled code reads of an area."""

    #: By family, and then by ready time.
    jobs: np.ndarray
    families: np.ndarray
    machines: np.ndarray
    #: By machine and family.
    room: np.ndarray
    down_starts: np.ndarray
    down_ends: np.ndarray


class ScaledArrays:
    """A `Problem` and its units: powers of two, so whole numbers of up to 53 bits stay exact."""

    def __init__(self, area: Area) -> None:
        #: The area's number for each job of the problem.
        self.order = sorted(area.jobs, key=lambda job: (area.family[job], area.ready[job]))
        self.time_unit = time = 1 << max(area.length).bit_length()
        weight, size = (1 << max(each).bit_length() for each in (area.weight, area.size))
        self.cost_unit = time * weight
        jobs = np.array(
            [
                (
                    area.family[job],
                    area.ready[job] / time,
                    (area.due[job] - area.processing[job]) / time,
                    area.latest[job] / time if job in area.latest else np.inf,
                    area.weight[job] / weight,
                    area.size[job] / size,
                )
                for job in self.order
            ],
            JOB,
        )
        edges = [0, *accumulate(np.bincount(area.family).tolist())]
        families = [
            (length / time, first, stop, all(area.size[j] == 1 for j in self.order[first:stop]))
            for length, first, stop in zip(area.length, edges, edges[1:], strict=False)
        ]
        edges = [0, *accumulate(len(machine.down_ends) for machine in area.machines)]
        machines = [
            (machine.free_from / time, first, stop)
            for machine, first, stop in zip(area.machines, edges, edges[1:], strict=False)
        ]
        self.problem = Problem(
            jobs,
            np.array(families, FAMILY),
            np.array(machines, MACHINE),
            np.array([[room / size for room in machine.room] for machine in area.machines]),
            np.array([start / time for each in area.machines for start in each.down_starts], float),
            np.array([end / time for each in area.machines for end in each.down_ends], float),
        )
