"""Against queueing theory."""

from math import factorial

import numpy as np
import pytest
from numpy.random import SeedSequence

from kernels.fab import FabParameters, simulate
from tests.kernels.fab.helper import Fab, breakdown, every, lot, step, tool

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.xdist_group("fab")]

LONG = {"minutes": 4_000_000, "warmup_days": 10}


def exponential(group, mean, **more):
    return step(group, mean, PDIST="exponential", **more)


def mmc_wait(rate, time, servers):
    """Erlang's C formula."""
    offered = rate * time
    last = offered**servers / factorial(servers) / (1 - offered / servers)
    all_busy = last / (last + sum(offered**n / factorial(n) for n in range(servers)))
    return all_busy * time / (servers - offered)


def in_minutes(days):
    return np.array(days) * 1440


def test_a_tandem_line_is_a_row_of_independent_queues():
    stations = {"A": (6, 1), "B": (14, 2), "C": (30, 5)}
    fab = Fab(
        [tool(name, servers) for name, (_, servers) in stations.items()],
        [exponential(name, time) for name, (time, _) in stations.items()],
        [lot("x", **every(10, "exponential"))],
    )
    results = fab.results(**LONG)
    waits = [mmc_wait(0.1, *station) for station in stations.values()]
    assert in_minutes(results["waiting_time_by_group"]) == pytest.approx(waits, rel=0.04)
    assert in_minutes(results["cycle_time"]) == pytest.approx(sum(waits) + 50, rel=0.01)
    assert results["utilisation_by_group"] == pytest.approx([0.6, 0.7, 0.6], rel=0.01)
    assert not results["unstable"] and not results["warmup_too_short"]


def test_a_reentrant_jackson_network_has_its_product_form():
    a, b, c = exponential("A", 3), exponential("B", 8), exponential("C", 10)
    routes = {
        "a": [a, b, a, c | {"StepPercent": 50, "REWORK": 40, "RWKSTEP": 2}],
        "b": [c, b, a],
    }
    orders = [lot("a", **every(20, "exponential")), lot("b", 0, "b", **every(40, "exponential"))]
    results = Fab([tool("A"), tool("B"), tool("C")], routes, orders).results(**LONG)
    visits = np.array([[1 + 1.25, 1.25, 0.625], [1, 1, 1]])
    times = np.array([3, 8, 10])
    stays = times / (1 - np.array([1 / 20, 1 / 40]) @ visits * times)
    assert in_minutes(results["cycle_time_by_lot_type"]) == pytest.approx(visits @ stays, rel=0.02)
    assert in_minutes(results["waiting_time_by_group"]) == pytest.approx(stays - times, rel=0.04)


def test_priorities_give_cobhams_waits():
    orders = [lot(f"p{rank}", PRIOR=rank, **every(30, "exponential")) for rank in (2, 1)]
    results = Fab([tool("A")], [step("A", 10)], orders).results(**LONG)
    residual = (2 / 30) * 10**2 / 2
    waits = [residual / (1 - 1 / 3), residual / ((1 - 1 / 3) * (1 - 2 / 3))]
    assert in_minutes(results["cycle_time_by_lot_type"]) - 10 == pytest.approx(waits, rel=0.03)


def test_breakdowns_give_the_time_of_white_and_christie():
    """A breakdown is a customer with preemptive priority, of which at most one is present."""
    outages = [breakdown("A", 80, 80, 20, "exponential")]
    fab = Fab([tool("A")], [exponential("A", 4)], [lot("x", **every(10, "exponential"))], outages)
    results = fab.results(**LONG)
    up = 0.8
    in_system = (0.1 + 0.1 * 0.25 * up * (1 - up) * 20) / (0.25 * up - 0.1)
    assert results["wip"] == pytest.approx(in_system, rel=0.03)
    assert results["availability_by_group"] == pytest.approx([up], rel=0.005)


def test_littles_law_holds_for_the_fab_and_each_queue():
    fab = FabParameters(days=4000)
    results = simulate(fab, SeedSequence(3))
    assert results["wip"] == pytest.approx(results["throughput"] * results["cycle_time"], rel=0.002)
    lots_a_day = np.bincount(fab.system.steps["group"], fab.system.flows[0]) * 1440
    waiting = lots_a_day * results["waiting_time_by_group"]
    assert results["queue_length_by_group"] == pytest.approx(waiting, rel=0.01, abs=1e-6)
