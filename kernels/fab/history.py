"""A replication event by event, from the event loop's buffer."""

from collections.abc import Callable

import numpy as np
from numpy.random import SeedSequence

from kernels.core.simulation.history import L, Layout, Routing, TracedRun
from kernels.fab.files.routes import mean_times
from kernels.fab.parameters import FabParameters
from kernels.fab.records import MINUTES_A_DAY
from kernels.fab.replication import Replication
from kernels.fab.rules.compiled_rule import Rules
from kernels.fab.rules.own_rule import with_rules


def layout(fab: FabParameters) -> Layout:
    system = fab.system
    model, batches, steps = system.model, system.groups["batches"], system.steps
    for_lot, for_wafer = mean_times(steps)
    times = for_lot + for_wafer * steps["lot_size"]
    typical = times[batches[steps["group"]]] if batches[steps["group"]].any() else times
    tools = system.tools["group"].tolist()
    return Layout(
        model.group_names,
        len(tools),
        fab.warmup_days or 0.0,
        fab.days,
        float(typical.mean()) / MINUTES_A_DAY or fab.days,
        "days",
        Routing(model.orders.lot_name, model.step_names, tools, np.flatnonzero(batches).tolist()),
    )


def run_traced(
    fab: FabParameters, seed: SeedSequence, new_listener: Callable[[], L]
) -> TracedRun[L]:
    def run(rules: Rules) -> TracedRun[L]:
        listener, replication = new_listener(), Replication(fab, seed, rules)
        results = replication.results(listener.on_events)
        end = replication.day
        return TracedRun(listener, results, min(fab.warmup_days or 0.0, end), end)

    return with_rules(fab, run)
