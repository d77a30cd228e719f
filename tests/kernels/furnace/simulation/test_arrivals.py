"""The random times of arrivals, batches and outages have the stated distributions."""

from math import log, sqrt

import numpy as np
import pytest
from numpy.random import SeedSequence, default_rng
from scipy import stats

from kernels.furnace import FurnaceParameters
from kernels.furnace.distributions import Shape
from kernels.furnace.simulation.arrivals import Stream, family_streams, source_of
from tests.kernels.furnace.checker import outages

TWO = {"capacity": 9, "processing_time": 1, "arrival_rate": [2, 0.5]}


@pytest.mark.parametrize(
    ("shape", "exact"),
    [
        (Shape("exponential"), stats.expon()),
        (Shape("uniform"), stats.uniform(0.5, 1)),
        (Shape("uniform", 0.1), stats.uniform(1 - sqrt(0.03), 2 * sqrt(0.03))),
        (Shape("gamma", 0.5), stats.gamma(4, scale=0.25)),
        (Shape("lognormal", 2), stats.lognorm(sqrt(log(5)), scale=1 / sqrt(5))),
    ],
)
def test_a_shape_is_scipys_distribution(shape, exact):
    assert stats.kstest(shape.draw(default_rng(0), 5000), exact.cdf).pvalue > 0.001
    assert (exact.mean(), exact.moment(2)) == pytest.approx((1, shape.second_moment))


def test_observed_times_are_scaled_to_a_mean_of_one_and_equally_likely():
    shape = Shape("empirical", sample=(1, 2, 9))
    values, counts = np.unique(shape.draw(default_rng(0), 3000), return_counts=True)
    assert values.tolist() == [0.25, 0.5, 2.25]
    assert stats.chisquare(counts).pvalue > 0.001
    assert shape.second_moment == pytest.approx(np.mean(values**2))
    assert Shape("deterministic").second_moment == 1


def test_each_family_has_its_own_rate_and_variation():
    system = FurnaceParameters(**TWO, arrivals="gamma", arrival_cv=[0.2, 1.5])
    often, seldom = map(np.diff, source_of(system, SeedSequence(0))(20_000)[0])
    assert (often.mean(), often.std()) == pytest.approx((0.5, 0.1), rel=0.02)
    assert (seldom.mean(), seldom.std()) == pytest.approx((2, 3), rel=0.06)
    system = FurnaceParameters(**TWO, service="lognormal", service_cv=[0.2, 1.5])
    assert [system.service_shape(family).cv for family in (0, 1)] == [0.2, 1.5]


@pytest.mark.parametrize(
    "values", [{}, {"correlation": 0.9}, {"arrivals": "gamma", "arrival_cv": 10}]
)
def test_arrivals_drawn_in_stretches_are_those_drawn_at_once(values):
    system = FurnaceParameters(**TWO, **values)
    whole, _ = source_of(system, SeedSequence(0))(1000)
    source, parts = source_of(system, SeedSequence(0)), ([], [])
    for until in range(0, 300, 7):
        fresh, known = source(until)
        for kept, more, expected in zip(parts, fresh, whole, strict=True):
            kept += more.tolist()
            assert len(kept) >= np.count_nonzero(expected < known)
            assert kept[: len(expected)] == expected[: len(kept)].tolist()
    assert known > 280


def test_no_two_families_or_purposes_share_a_stream():
    system = FurnaceParameters(**TWO)
    sources = Stream.__members__.values()
    streams = [s for source in sources for s in family_streams(system, SeedSequence(0), source)]
    assert len({stream.random() for stream in streams}) == 2 * len(sources)


def test_times_up_and_down_are_exponential_and_independent():
    system = FurnaceParameters(**TWO, machines=2, mttf=3, mttr=0.5)
    edges = [each.ravel()[:2000] for each in outages(system, 0, until=4000)]
    spans = np.vstack([np.diff(each, prepend=0).reshape(-1, 2).T for each in edges])
    for times, mean in zip(spans, (3, 0.5, 3, 0.5), strict=True):
        assert stats.kstest(times / mean, "expon").pvalue > 0.001
    with_the_next = np.vstack([spans[:, :-1], spans[:, 1:]])
    assert np.corrcoef(with_the_next) == pytest.approx(np.eye(8), abs=0.13)
