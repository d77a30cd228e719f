"""Which metrics a study has, and the number that each replication gives for them."""

from dataclasses import replace
from math import nan

import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal

import farm
from farm.studies.study import Point
from tests.farm.studies.by_hand import results_of, store, study_of

pytestmark = pytest.mark.usefixtures("here")


def check(metrics, expected):
    for name, values in expected.items():
        assert_array_equal(metrics.values(metrics.find(name)), values, name)


def test_undeclared_numbers_lists_and_texts_are_read_by_replication():
    store(
        *[("a", 0), ("a", 1), ("a", 2), ("a", 3, "failed"), ("z", 0)],
        **{"size": [0] * 5, "size.field": [1] * 5, "never": pa.nulls(5)},
        mood=["up", "down", None, None, "of another point"],
        x=[1.0, nan, None, None, 9.0],
        waits=[[1.0, nan, 5.0], [], [4.0, 8.0], None, [1.0] * 5],
        seconds=[1.0, 2.0, 3.0, 4.0, 5.0],
    )
    store(("a", 4), x=[7.0], waits=pa.nulls(1), seconds=[6.0])
    metrics = results_of(study_of({"a": 5})).metrics
    assert metrics.undeclared == {
        "never": None,
        "mood": "text",
        "x": "float",
        "waits": "list of float",
    }
    assert set(list(metrics.series)[:3]) == {"never", "x", "mean(waits)"}
    assert list(metrics.series)[3:] == ["mood=down", "mood=up"]
    check(
        metrics,
        {
            "x": [1, nan, nan, nan, 7],
            "never": [nan] * 5,
            "mean(waits)": [3, nan, 6, nan, nan],
            "waits[1]": [1, nan, 4, nan, nan],
            "waits[2]": [nan, nan, 8, nan, nan],
            "waits[3]": [5, nan, nan, nan, nan],
            "mood=up": [1, 0, nan, nan, nan],
            "seconds": [1, 2, 3, nan, 6],
        },
    )
    assert [series.name for series in metrics.find_all("waits")] == [f"waits[{n}]" for n in "123"]
    with pytest.raises(farm.InputError, match="several values; name one: mood=down, mood=up"):
        metrics.find("mood")
    with pytest.raises(farm.InputError, match="unknown metric"):
        metrics.find("waits[4]")


def test_the_items_of_a_declared_list_go_by_name_wherever_each_point_has_them():
    declared = (
        farm.Metric("jobs", kind="count"),
        farm.Metric("busy", kind="list", item_names="tools"),
        farm.Metric("late", kind="yes/no"),
    )
    points = (
        Point("a", None, {"tools": ("Etch", "Litho")}, 1),
        Point("b", None, {"tools": ("Litho", "Wash")}, 2),
    )
    study = study_of({}, points=points, metrics=declared, flags=(farm.Flag("full", ""),))
    store(
        *[("a", 0), ("b", 0), ("b", 1)],
        **{"extra[a]": [1.0, 0.0, 1.0], "full": [False] * 3, "late": [True, False, None]},
        busy=[[1.0, 2.0], [3.0, 4.0], [5.0, 6.0]],
        jobs=[10, 20, 2**60 + 1],
    )
    metrics = results_of(study).metrics
    expected = {
        "jobs": [10, 20, 2.0**60],
        "busy[Etch]": [1, nan, nan],
        "busy[Litho]": [2, 3, 5],
        "busy[Wash]": [nan, 4, 6],
        "late": [1, 0, nan],
        "extra[a]": [1, 0, 1],
    }
    check(metrics, expected)
    assert list(metrics.series) == list(expected) and metrics.find(None).name == "jobs"
    series = list(metrics.series.values())
    assert [one.points(2) for one in series[:4]] == [[0, 1], [0], [0, 1], [1]]
    assert [one.may_be_yes_or_no(study) for one in series] == [False] * 4 + [True] * 2
    assert (metrics.find_all("busy"), metrics.find_all("extra")) == (series[1:4], series[5:])


def test_text_is_summarised_up_to_twelve_values():
    study = study_of({"a": 12})
    with pytest.raises(farm.InputError, match=r"no replication .* has succeeded yet"):
        results_of(study).metrics.find("word")
    store(*[("a", n) for n in range(13)], word=list("abcdefghijklm"))
    assert len(results_of(study).metrics.series) == 12
    longer = replace(study, points=study_of({"a": 13}).points)
    with pytest.raises(farm.InputError, match=r"no replication .* has returned a number"):
        results_of(longer).metrics.find(None)
