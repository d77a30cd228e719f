"""A replication event by event, from the notes that the event loop takes."""

from collections.abc import Callable

import numpy as np
from numpy.random import SeedSequence

from kernels.core.simulation.history import (
    LEAVE,
    NONE,
    RELEASE,
    Events,
    L,
    Layout,
    Routing,
    Told,
    events_of,
)
from kernels.fab.files.routes import mean_times
from kernels.fab.parameters import FabParameters
from kernels.fab.records import MINUTES_A_DAY, Records
from kernels.fab.replication import Replication
from kernels.fab.rules.compiled_rule import Rules
from kernels.fab.rules.own_rule import with_rules
from kernels.fab.system import System


def layout(fab: FabParameters) -> Layout:
    system = fab.system
    model, batches, steps = system.model, system.groups["batches"], system.steps
    for_lot, for_wafer = mean_times(steps)
    times = for_lot + for_wafer * steps["lot_size"]
    typical = times[batches[steps["group"]]] if batches[steps["group"]].any() else times
    tools = _group_of_tool(system)
    return Layout(
        model.group_names,
        len(tools),
        fab.warmup_days or 0.0,
        fab.days,
        float(typical.mean()) / MINUTES_A_DAY or fab.days,
        "days",
        Routing(model.orders.lot_name, model.step_names, tools, np.flatnonzero(batches).tolist()),
    )


def tell(fab: FabParameters, seed: SeedSequence, new_listener: Callable[[], L]) -> Told[L]:
    system = fab.system
    group_of_tool = np.array(_group_of_tool(system))

    def as_events(notes: Records) -> Events:
        kind, step, tool = notes["kind"], notes["step"], notes["tool"]
        has_lot = step != NONE
        group = np.where(tool == NONE, system.steps["group"][step], group_of_tool[tool])
        full = np.maximum(system.steps["most_wafers"][step], 1)
        return events_of(
            kind,
            notes["time"] / MINUTES_A_DAY,
            source=np.where(has_lot, notes["order"], NONE),
            number=np.where(has_lot, notes["number"], NONE),
            step=step,
            queue=np.where((kind == RELEASE) | (kind == LEAVE), NONE, group),
            machine=tool,
            share=np.where(system.groups["batches"][group], notes["wafers"] / full, 1.0),
        )

    def run(rules: Rules) -> Told[L]:
        listener, replication = new_listener(), Replication(fab, seed, rules)
        results = replication.results(lambda notes: listener.hear(as_events(notes)))
        end = replication.day
        return Told(listener, results, min(fab.warmup_days or 0.0, end), end)

    return with_rules(fab, run)


def _group_of_tool(system: System) -> list[int]:
    return [group for group, count in enumerate(system.groups["tools"]) for _ in range(count)]
