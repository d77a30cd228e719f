"""From the counts that the event loop keeps to the metrics and flags."""

from typing import Any

import numpy as np

from kernels.core.simulation.diagnostics import (
    UNSTABLE,
    WARMUP_TOO_SHORT,
    is_biased,
    keeps_growing,
    ratio,
)
from kernels.fab.records import MINUTES_A_DAY, Record
from kernels.fab.system import Floats, System

_LEVELS = ("waiting", "busy", "broken", "serviced")
_OF_GROUPS = (
    *("lots_started", "waited", "setup_time", "batches_started", "filled"),
    *("limits_ended", "limits_broken"),
)
_OF_ORDERS = ("finished", "on_time", "cycle_time", "limits_ended", "limits_broken")

#: A queue of fewer lots than three times this, or than three full loads, does not count as growing.
_SHORT_QUEUE = 10


class Tally:
    """Reads the fab's running totals now and then. A metric is a difference of two readings."""

    def __init__(self, system: System, fab: Record) -> None:
        self._system, self._fab = system, fab
        self._groups = fab["groups"][: len(system.groups)]
        self._at_warmup = self._totals()
        self._waiting, self._wip = self._groups["waiting"], fab["wip"]
        #: At the end of each period: the time, and the areas under the queues and under the WIP.
        self._periods = [(0.0, self._area(self._waiting), self._area(self._wip))]

    def end_warmup(self) -> None:
        self._at_warmup = self._totals()

    def end_period(self) -> None:
        self._periods.append((self._fab["now"], self._area(self._waiting), self._area(self._wip)))

    def results(self, lot_types: list[int], groups: list[int], cut_short: bool) -> dict[str, Any]:
        """With list metrics for these lot types and groups."""
        total = {name: value - self._at_warmup[name] for name, value in self._totals().items()}
        minutes, finished = total["minutes"], total["lot finished"]
        days = np.full(len(finished), minutes / MINUTES_A_DAY)
        tool_time = minutes * self._groups["tools"]
        up = tool_time - total["broken"] - total["serviced"]
        by_lot_type = {
            "cycle_time": (total["lot cycle_time"] / MINUTES_A_DAY, finished),
            "throughput": (finished, days),
            "on_time": (total["lot on_time"], finished),
            "queue_time_violations": (total["lot limits_broken"], total["lot limits_ended"]),
        }
        by_group = {
            "utilisation": (total["busy"], up * (up > 1e-9 * tool_time)),
            "availability": (up, tool_time),
            "setup_share": (total["setup_time"], tool_time),
            "queue_length": (total["waiting"], np.full(len(up), minutes)),
            "waiting_time": (total["waited"] / MINUTES_A_DAY, total["lots_started"]),
            "batch_fill": (total["filled"], total["batches_started"]),
            "queue_time_violations": (total["limits_broken"], total["limits_ended"]),
        }
        results: dict[str, Any] = {}
        for suffix, ratios, items in (
            ("lot_type", by_lot_type, lot_types),
            ("group", by_group, groups),
        ):
            for name, (parts, wholes) in ratios.items():
                results[f"{name}_by_{suffix}"] = [ratio(parts[i], wholes[i]) for i in items]
                if name in ("cycle_time", "on_time", "batch_fill", "queue_time_violations"):
                    results[name] = ratio(parts.sum(), wholes.sum())
        results["throughput"] = ratio(finished.sum(), days[0])
        results["wip"] = ratio(total["wip"], minutes)
        results["batch_queue"] = ratio(total["waiting"][self._groups["batches"]].sum(), minutes)
        results["lot_steps"] = int(self._fab["lot_steps"])
        return results | self._diagnosis(groups, cut_short, total["initial_finished"] > 0)

    def _diagnosis(self, groups: list[int], cut_short: bool, initial_left: bool) -> dict[str, Any]:
        system = self._system
        times, queue_areas, wip_areas = map(np.array, zip(*self._periods, strict=True))
        queues = np.diff(queue_areas, axis=0) / np.diff(times)[:, None]
        wip = np.diff(wip_areas) / np.diff(times)
        short = np.full(len(system.groups), _SHORT_QUEUE)
        steps = system.steps
        np.maximum.at(short, steps["group"], steps["most_wafers"] // steps["lot_size"])
        at_fault = system.least_loads >= 1 - 1e-12
        if len(queues):
            for group in np.flatnonzero(queues[-1] >= 3 * short):
                at_fault[group] |= keeps_growing(queues[:, group], short[group])
        if cut_short:
            at_fault[self._waiting["value"].argmax()] = True
        unstable = bool(at_fault.any()) or keeps_growing(wip, short.max())
        filling = is_biased(wip[times[:-1] >= self._at_warmup["minutes"]])
        return {
            "unstable_by_group": [float(at_fault[group]) for group in groups],
            UNSTABLE.name: unstable,
            WARMUP_TOO_SHORT.name: not unstable and bool(filling or initial_left),
        }

    def _area(self, levels: Record) -> Floats:
        return levels["value"] * self._fab["now"] - levels["moment"]

    def _totals(self) -> dict[str, Any]:
        fab, orders = self._fab, self._fab["orders"][: len(self._system.orders)]
        return {
            "minutes": fab["now"],
            "wip": self._area(fab["wip"]),
            "initial_finished": fab["initial_finished"],
            **{name: self._area(self._groups[name]) for name in _LEVELS},
            **{name: self._groups[name].copy() for name in _OF_GROUPS},
            **{f"lot {name}": np.bincount(orders["lot_type"], orders[name]) for name in _OF_ORDERS},
        }
