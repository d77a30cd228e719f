"""A model with a point's factors applied: its records as a run begins, and their loads."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from kernels.fab.files import Model
from kernels.fab.files.routes import mean_times
from kernels.fab.records import (
    BREAKDOWN,
    OWN,
    PM_BY_CALENDAR,
    PM_BY_WAFERS,
    TOOL,
    Records,
    blank,
)

Floats = NDArray[np.float64]

#: A lot arrives and finishes, and on a cascading tool also ends an interval.
_EVENTS_A_STEP = 2.5


class System:
    """`ranking` replaces the files' own, and `horizon` is the run's length in minutes."""

    def __init__(
        self,
        model: Model,
        horizon: float,
        release_scale: float,
        tools: tuple[tuple[str, int], ...],
        ranking: int | None,
        batching: str,
    ) -> None:
        self.model, self.horizon = model, horizon
        self.orders = model.orders.records.copy()
        for name in ("mean", "spread"):
            self.orders["gap"][name] /= release_scale

        self.groups = groups = model.groups.copy()
        for name, count in tools:
            groups["tools"][model.group_names.index(name)] = count
        groups["first_tool"], groups["idle"] = _starts(groups["tools"]), groups["tools"]
        if ranking is not None:
            groups["ranking"] = ranking
        if ranking == OWN:
            groups["by_priority"] = groups["by_setup"] = False

        self.steps = steps = model.steps.copy()
        steps["lot_size"] = self._lot_sizes()
        batch_steps = np.flatnonzero(steps["most_wafers"])
        #: For each group, its batch steps.
        self.families = [batch_steps[steps["group"][batch_steps] == g] for g in range(len(groups))]
        groups["families"] = [len(own) for own in self.families]
        groups["first_family"] = _starts(groups["families"])
        for own in self.families:
            steps["family"][own] = np.arange(len(own))
        if batching == "full":
            steps["least_wafers"] = steps["most_wafers"] - steps["lot_size"] + 1
        elif batching == "greedy":
            steps["least_wafers"] = 0
        elif batching != "minimum":
            ruled = np.flatnonzero(groups["families"])
            groups["furnace"][ruled] = np.arange(len(ruled))

    @property
    def outage_count(self) -> int:
        return int(self.groups["tools"] @ [len(own) for own in self.model.outages])

    @cached_property
    def tools(self) -> Records:
        counts = self.groups["tools"]
        tools = blank(TOOL, counts.sum())
        tools["group"] = np.repeat(np.arange(len(counts)), counts)
        tools["idle_place"] = np.arange(len(tools))
        tools["outages"] = np.repeat([len(own) for own in self.model.outages], counts)
        tools["first_outage"] = _starts(tools["outages"])
        return tools

    @cached_property
    def outages(self) -> Records:
        """Of N tools, the k-th has its first PM after k/N of the time that the files give."""
        parts = []
        for group, own in zip(self.groups, self.model.outages, strict=True):
            outages = np.tile(own, group["tools"])
            position = np.repeat(np.arange(group["tools"]), len(own))
            outages["tool"] = group["first_tool"] + position
            outages["stream"] += position
            share = np.where(outages["kind"] == BREAKDOWN, 1, (position + 1) / group["tools"])
            for name in ("mean", "spread"):
                outages["first"][name] *= share
            parts.append(outages)
        return np.concatenate(parts)

    @cached_property
    def visits(self) -> Floats:
        """How often a lot of its route performs each step, on average."""
        steps = self.steps
        # A lot passes a step once more for each time that it is sent back from there or beyond.
        passes = np.ones(len(steps))
        for step in np.flatnonzero(steps["rework_share"])[::-1]:
            chance = steps["share"][step] * steps["rework_share"][step]
            passes[steps["rework_step"][step] : step + 1] += passes[step] * chance / (1 - chance)
        return passes * steps["share"]

    @cached_property
    def releases(self) -> Floats:
        """The lots that each order is expected to release during the run."""
        orders = self.orders
        time = self.horizon - orders["next_release"]
        gaps = time / np.maximum(orders["gap"]["mean"], 1e-100)
        return np.clip((gaps + 1) * orders["lots_at_once"], 0, orders["lots"]) * (time >= 0)

    @cached_property
    def flows(self) -> tuple[Floats, Floats]:
        """The lots and the wafers that perform each step in a minute, while all orders run."""
        return self._flows(self.orders["gap"]["mean"] > 0)

    @cached_property
    def expected_events(self) -> float:
        visits = np.append(0, self.visits.cumsum())
        to_the_end = visits[np.arange(len(self.steps)) + self.steps["steps_left"] + 1] - visits[:-1]
        lot_steps = self.releases @ (to_the_end[self.orders["step"]] + 1)
        lot_steps += to_the_end[self.model.orders.initial["step"]].sum()
        timed = self.outages[self.outages["kind"] != PM_BY_WAFERS]
        return float(
            _EVENTS_A_STEP * lot_steps + 2 * (self.horizon / timed["between"]["mean"]).sum()
        )

    @cached_property
    def least_loads(self) -> Floats:
        """The share of its time that each group needs at the least, under any rule.

        It counts the orders that last to the end of the run, full batches, and no set-ups.
        """
        orders, steps = self.orders, self.steps
        lots, wafers = self._flows((self.releases > 0) & (self.releases < orders["lots"]))
        group = self.groups[steps["group"]]
        for_lot, for_wafer = mean_times(steps)
        held = lots * (for_lot + group["handling"]) + wafers * for_wafer
        fed = lots * steps["lot_interval"] + wafers * steps["wafer_interval"]
        batched = wafers / np.maximum(steps["most_wafers"], 1) * (for_lot + group["handling"])

        def per_tool(by_step: Floats) -> Floats:
            return np.bincount(steps["group"], by_step, len(self.groups)) / self.groups["tools"]

        loads = per_tool(np.where(group["batches"], batched, held / group["places"]))
        loads = np.maximum(loads, per_tool(fed * (group["places"] > 1)))
        for number, (own, flow) in enumerate(
            zip(self.model.outages, per_tool(wafers), strict=True)
        ):
            rates = {BREAKDOWN: loads[number], PM_BY_CALENDAR: 1, PM_BY_WAFERS: flow}
            shares = own["length"]["mean"] / own["between"]["mean"]
            loads[number] += shares @ np.array([rates[kind] for kind in own["kind"]])
        return loads

    def _lot_sizes(self) -> NDArray[np.int64]:
        route = np.cumsum(self.steps["position"] == 0)
        largest = np.ones(route[-1] + 1, np.int64)
        for lots in (self.orders, self.model.orders.initial):
            np.maximum.at(largest, route[lots["step"]], lots["wafers"])
        return largest[route]

    def _flows(self, counted: NDArray[np.bool_]) -> tuple[Floats, Floats]:
        lots, wafers = np.zeros((2, len(self.steps)))
        for order in self.orders[counted]:
            route = slice(
                order["step"], order["step"] + self.steps["steps_left"][order["step"]] + 1
            )
            rate = order["lots_at_once"] / order["gap"]["mean"]
            lots[route] += rate
            wafers[route] += rate * order["wafers"]
        return lots * self.visits, wafers * self.visits


def _starts(counts: NDArray[np.int64]) -> NDArray[np.int64]:
    return counts.cumsum() - counts
