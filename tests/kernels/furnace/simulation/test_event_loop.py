"""Short runs against a plain simulation: what a rule is shown, the batches, and the metrics."""

from functools import cache
from random import Random

import numpy as np
import pytest
from numpy.random import SeedSequence

from kernels.core.simulation.loops import with_globals
from kernels.furnace import WAIT, FurnaceParameters, simulate
from kernels.furnace.simulation.compiled_rule import CompiledRule
from kernels.furnace.simulation.event_loop import advance
from kernels.furnace.simulation.forecast import forecast_all
from kernels.furnace.simulation.replication import Replication
from kernels.furnace.view import LookAhead
from tests.kernels.furnace.reference import Furnace, under_fifo
from tests.kernels.uncompiled import python_loop

GROUP = {
    "holding_cost": [1, 4, 2],
    "capacity": [4, 2, 3],
    "arrival_rate": [1, 0.25, 0.5],
    "processing_time": [3, 2, 4],
    "machines": 3,
    "queue_time_limit": [2, 5, 3],
    "look_ahead": 3,
}
LIMITS = {"min_batch": [3, 2, 1], "max_wait": [3, 6, 4], "setup_time": [1, 0, 0.5]}
#: Whole numbers make many events fall together.
STEADY = {"arrivals": "deterministic", "service": "deterministic"}
SYSTEMS = {
    "steady": GROUP | STEADY | LIMITS | {"horizon": 80, "warmup": 12},
    "steady on one machine": GROUP
    | STEADY
    | {"machines": 1, "processing_time": 1, "min_batch": [2, 1, 3], "jobs": 91, "warmup_jobs": 7},
    "long waits": GROUP
    | LIMITS
    | {"min_batch": [4, 2, 3], "max_wait": [1, 0.5, 2], "machines": 2, "jobs": 150},
    "breakdowns": GROUP
    | LIMITS
    | {"mttf": [6, 15, 2], "mttr": [1, 4, 0.25], "horizon": 90, "warmup": 20.5},
    "poor forecasts": GROUP
    | {"setup_time": 1, "forecast_error": 1.5, "unreported_share": 0.3, "correlation": 0.4}
    | {"jobs": 120, "warmup_jobs": 0},
}
FIELDS = (
    *("now", "arrived", "idle_machines", "queue", "held", "oldest_wait", "next_arrival"),
    *("coming_time", "coming_family", "free_in", "set_up_for"),
)


def erratic_rule():
    """It waits often, and also chooses families that are held back."""
    chance = Random(0)

    def rule(shown):
        present = np.add(shown["queue"], shown["held"]).nonzero()[0].tolist()
        return chance.choice([WAIT, *present])

    return rule


def uncompiled(system, rule):
    """The views, the batches and the metrics."""
    views, batches = [], []

    def decide(view, _):
        views.append({name: np.ravel(getattr(view, name)).tolist() for name in FIELDS})
        return rule(views[-1])

    loop = python_loop(with_globals(advance, DETAILED=True), forecast=forecast_all, decide=decide)
    look_ahead = LookAhead(system.look_ahead, system.look_ahead)
    replication = Replication(system, SeedSequence(1), CompiledRule(loop, 0, look_ahead, 16))
    with np.errstate(over="ignore"):
        metrics = replication.results(lambda started: batches.append(started.copy()))
    return views, np.concatenate(batches), metrics


@cache
def both_runs(name):
    system = FurnaceParameters(**SYSTEMS[name], allow_overload=True)
    return uncompiled(system, erratic_rule()), Furnace(system, 1, erratic_rule())


def assert_same_metrics(metrics, expected):
    for name, value in expected.items():
        assert metrics[name] == pytest.approx(value, rel=0.008 if "p95" in name else 1e-9), name


@pytest.mark.parametrize("name", SYSTEMS)
def test_a_rule_is_asked_at_the_right_moments_and_shown_the_true_state(name):
    (views, _, _), plain = both_runs(name)
    for field in FIELDS:
        shown, expected = (np.array([v[field] for v in each]) for each in (views, plain.views))
        np.testing.assert_allclose(shown.ravel(), expected.ravel(), atol=1e-9, err_msg=field)
    assert all(view["free_in"].count(0) == view["idle_machines"][0] for view in views)


@pytest.mark.parametrize("name", SYSTEMS)
def test_the_batches_are_those_of_a_plain_simulation(name):
    (_, batches, _), plain = both_runs(name)
    columns = ["start", "duration", "family", "machine", "setup", "down", "size"]
    expected = [(b.start, b.end - b.start, *b[2:-1], len(b.jobs)) for b in plain.batches]
    np.testing.assert_allclose(batches[columns].tolist(), expected, atol=1e-9)


@pytest.mark.parametrize("name", SYSTEMS)
def test_the_metrics_are_those_of_the_jobs_one_by_one(name):
    (_, _, metrics), plain = both_runs(name)
    assert_same_metrics(metrics, plain.metrics())


@pytest.mark.parametrize("name", SYSTEMS)
def test_so_are_those_of_the_compiled_loop(name):
    system = FurnaceParameters(**SYSTEMS[name], allow_overload=True, policy="FIFO")
    assert_same_metrics(simulate(system, SeedSequence(2)), under_fifo(system, 2).metrics())


@pytest.mark.parametrize(
    "values", [{}, STEADY, {"ties": "oldest"}, LIMITS, {"machines": 1, "traffic_intensity": 0.5}]
)
def test_a_rule_of_the_loads_alone_is_cached_only_where_nothing_else_counts(values):
    alike = {"holding_cost": [1, 1, 2], "processing_time": [2, 2, 4], "policy": "MBS(2)"}
    system = FurnaceParameters(**GROUP | alike | values, allow_overload=True, jobs=200)

    def mbs(shown):
        def merit(j):
            urgency = min(shown["queue"][j], system.capacity[j])
            return urgency, shown["oldest_wait"][j] * (system.ties == "oldest")

        return max((j for j in system.ranking if shown["queue"][j] >= 2), key=merit, default=WAIT)

    assert_same_metrics(simulate(system, SeedSequence(2)), Furnace(system, 2, mbs).metrics())


def test_in_place_of_waiting_the_overdue_family_with_the_oldest_job_starts():
    """The machine is busy from 4 to 14. By then all are overdue, with jobs from 8, 5 and 6."""
    values = {"capacity": 9, "processing_time": 10, "arrival_rate": [1 / 4, 1 / 5, 1 / 6]}
    system = FurnaceParameters(**values, **STEADY, max_wait=[0, 3, 1], horizon=35)
    _, batches, _ = uncompiled(system, lambda _: WAIT)
    assert batches[["start", "family"]].tolist() == [(4, 0), (14, 1), (24, 2), (34, 0)]


def test_no_job_is_foreseen_beyond_5000_mean_gaps():
    values = {"capacity": 1, "processing_time": 0.5, "arrival_rate": [1, 1 / 5004]}
    views, _, _ = uncompiled(FurnaceParameters(**values, **STEADY, horizon=7), lambda _: 0)
    ahead = [view["next_arrival"][1] for view in views]
    assert ahead == pytest.approx([np.inf] * 4 + [4999, 4998, 4997])
