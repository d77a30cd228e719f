"""Each batch group of a fab, as parameters of the `furnace` kernel."""

from typing import Any

import numpy as np
from pydantic import ValidationError

from kernels.core.errors import InputError
from kernels.fab.records import EXPONENTIAL, NONE
from kernels.fab.system import System
from kernels.furnace import FurnaceParameters

#: For a route that no order repeats, or a step that takes no time. A rule divides by both.
_NEXT_TO_NOTHING = 1e-9


def furnaces_of(system: System, policy: str | None, keep_minimum: bool) -> list[FurnaceParameters]:
    """A family is a batch step, and a job is a lot. A built-in `policy` must apply to each."""
    furnaces = []
    for number in np.flatnonzero(system.groups["furnace"] != NONE).tolist():
        values = _described(system, number, keep_minimum) | ({"policy": policy} if policy else {})
        try:
            furnaces.append(FurnaceParameters.model_validate(values))
        except ValidationError as error:
            cause = error.errors()[0]["msg"].removeprefix("Value error, ")
            raise InputError(f"at {system.model.group_names[number]}, {cause}") from None
    return furnaces


def _described(system: System, number: int, keep_minimum: bool) -> dict[str, Any]:
    group, families = system.groups[number], system.families[number]
    steps = system.steps[families]
    capacity = steps["most_wafers"] // steps["lot_size"]
    least = np.clip(-(-steps["least_wafers"] // steps["lot_size"]), 1, capacity)
    is_exponential = (steps["time"]["shape"] == EXPONENTIAL).all()
    return {
        "machines": int(group["tools"]),
        "capacity": capacity,
        "min_batch": least if keep_minimum else None,
        "arrival_rate": np.maximum(system.flows[0][families], _NEXT_TO_NOTHING),
        "processing_time": np.maximum(steps["time"]["mean"] + group["handling"], _NEXT_TO_NOTHING),
        "setup_time": steps["setup_time"] if steps["setup_time"].any() else None,
        "service": "exponential" if is_exponential else "deterministic",
        "allow_overload": True,
    }
