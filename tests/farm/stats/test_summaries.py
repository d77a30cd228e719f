"""Which rows a summary has, and its quantiles."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import farm
from farm import InputError, Metric
from farm.stats.quantiles import quantile_columns
from tests.farm.stats.given import COST, FAILS, given, samples_of

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.filterwarnings("ignore")]


def test_rows_go_by_metric_and_an_item_is_pooled_over_the_points_that_have_it():
    outcomes = {
        (load, rule): {"cost": 10 * load + offset, "by_line": [offset] * load}
        for load in (1, 2)
        for rule, offset in [("a", load), ("b", 5)]
    }
    given(outcomes, "load rule", [COST, Metric("by_line", kind="list")])
    assert farm.summary("s", by=["rule", "rule"])[
        ["rule", "metric", "mean"]
    ].to_numpy().tolist() == [
        ["a", "cost", 16.5],
        ["b", "cost", 20],
        ["a", "by_line[1]", 1.5],
        ["b", "by_line[1]", 5],
        ["a", "by_line[2]", 2],
        ["b", "by_line[2]", 5],
    ]
    assert farm.summary("s", main_only=True)["mean"].tolist() == [11, 15, 22, 25]
    assert farm.summary("s", metric="by_line[2]", main_only=True)["load"].tolist() == [2, 2]


def test_quantiles_leave_out_what_failed_and_go_by_share():
    given({"a": [9, FAILS, 1, 5, None, 3, 7], "b": list(range(7)), "c": [FAILS] * 7})
    found = farm.summary("s", quantile=[0.5, 0.25], confidence=0.9)
    assert found["quantile"].tolist() == [0.5] * 3 + [0.25] * 3
    assert found["n"].tolist() == [5, 7, 0] * 2
    assert_allclose(found["value"], [5, 3, np.nan, 3, 1.5, np.nan])
    # All five lie on one side of the median once in 32; none is below the quartile far more often.
    assert_allclose(found[["low", "high"]].iloc[[0, 3]], [[1, 9], [-np.inf, 7]])


@pytest.mark.parametrize("share", [0.1, 0.5, 0.95])
def test_a_quantiles_interval_is_scipys_at_every_size(share):
    rows = [np.arange(size, dtype=float) for size in (1, 2, 5, 6, 20, 35, 36, 71, 72, 200)]
    found = quantile_columns(samples_of(rows), [[p] for p in range(len(rows))], share, 0.95)
    ends = np.array([stats.quantile_test(row, p=share).confidence_interval() for row in rows]).T
    ends = np.where(np.isnan(ends), [[-np.inf], [np.inf]], ends)
    assert_allclose([found["low"], found["high"]], ends)


def test_every_quantile_of_an_exact_value_is_that_value():
    found = quantile_columns(samples_of([[4]], is_exact=True), [[0]], 0.9, 0.95)
    assert [found[name].item() for name in ("low", "value", "high")] == [4, 4, 4]


@pytest.mark.parametrize(
    "options",
    [{"quantile": 0}, {"quantile": [0.5, 1]}, {"quantile": "half"}, {"quantile": 0.5, "by": []}],
)
def test_a_wrong_quantile_is_refused(options):
    with pytest.raises(InputError, match="a quantile"):
        farm.summary("s", **options)
