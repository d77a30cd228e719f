"""Whose random numbers are whose."""

import numpy as np
import pytest
from scipy import stats

from tests.kernels.fab.helper import Fab, breakdown, every, lot, minute, step, tool

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.xdist_group("fab")]


def assert_independent_and_exponential(samples, mean):
    """No number serves twice, either."""
    samples = np.array(samples)
    assert len(np.unique(samples.round(5))) == samples.size
    assert stats.kstest(samples.ravel(), stats.expon(scale=mean).cdf).pvalue > 0.001
    correlations = np.corrcoef(samples) - np.eye(len(samples))
    assert abs(correlations).max() < 4 / samples.shape[1] ** 0.5


def test_each_release_step_and_transport_has_a_draw_of_its_own():
    way = {"FROMLOC": "Fab", "TOLOC": "Fab", "DTIME": 1000, "DDIST": "exponential"}
    route = [step("A", 1000, PDIST="exponential")] * 3
    orders = [lot("x", **every(1000, "exponential", 81))] * 2
    fab = Fab([tool("A", 99, STNFAMLOC="Fab")], route, orders, fromto=[way])
    moments = {}
    for event in fab.trace(minutes=200_000):
        if event.kind in ("start", "finish"):
            moments.setdefault(event.lot, []).append(minute(event))
    samples = []
    for prefix in ("x ", "x 2."):
        lots = np.array([moments[f"{prefix}{number}"] for number in range(1, 82)])
        samples += [np.diff(lots[:, 0]), *np.diff(lots[:80]).T]
    assert_independent_and_exponential(samples, 1000)


def test_each_failure_and_repair_of_each_tool_has_a_draw_of_its_own():
    outages = [breakdown("A", 0, 1000, 1000, "exponential")]
    fab = Fab([tool("A", 2)], [step("A", 1)], [lot("x")], outages)
    events = [event for event in fab.trace(minutes=300_000) if event.lot is None]
    samples = []
    for number in (1, 2):
        spells = np.diff([minute(event) for event in events if event.tool == number][:201])
        samples += [spells[::2], spells[1::2]]
    assert_independent_and_exponential(samples, 1000)


def test_a_reworked_lot_and_each_initial_lot_draw_anew():
    route = [step("A", 1000, PDIST="exponential", REWORK=60, RWKSTEP=1)] * 2
    initial = [lot(f"old {number}", CURSTEP=1) for number in range(20)]
    fab = Fab([tool("A", 21)], route, [lot("x")], WIP=initial)
    started, times = {}, []
    for event in fab.trace(minutes=10**6):
        if event.kind == "start":
            started[event.lot] = minute(event)
        elif event.kind == "finish":
            times.append(minute(event) - started[event.lot])
    assert len(times) > 100
    assert_independent_and_exponential(np.reshape(times[:100], (2, 50)), 1000)


def test_release_scale_narrows_a_uniform_gap_with_its_mean():
    order = lot("x", REPEAT2=4, **every(10, "uniform", 200))
    gaps = np.diff(Fab([tool("A")], [step("A", 9999)], [order]).times("release", release_scale=2))
    assert stats.kstest(gaps, stats.uniform(3, 4).cdf).pvalue > 0.001
    assert (gaps.min(), gaps.max()) == pytest.approx((3, 7), abs=0.1)
