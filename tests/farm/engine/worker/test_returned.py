"""What a model returns is stored with its type, and summarised where that makes sense."""

import pytest

import farm
from tests.support import records, write

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.filterwarnings("ignore")]

TOP = """
import collections, dataclasses, datetime, decimal, enum, itertools
import numpy as np, pandas as pd

Pair = collections.namedtuple("Pair", "a b")
End = enum.Enum("End", {"HORIZON": "horizon"})
HOUR = datetime.timedelta(hours=1)

@dataclasses.dataclass
class Result:
    a: float
"""


def run(returned, **keys):
    write("m.py", f"{TOP}\ndef model(rng, case: int = 0):\n    return {returned}\n")
    design = {"kernel": "m.py:model", "replications": 2, **keys}
    return farm.run(design, inline=True, progress=False)


@pytest.mark.parametrize(
    ("returned", "means"),
    [
        ("3", {"value": 3}),
        ("np.float32(1.5)", {"value": 1.5}),
        ("1, 2", {"value_1": 1, "value_2": 2}),
        ("Pair(1, True)", {"a": 1, "b": 1}),
        ("Result(decimal.Decimal(4))", {"a": 4}),
        ("pd.Series({'a': 1, 'b': 2})", {"a": 1, "b": 2}),
        ("{'use': {'oven': 0.5, 'etch': Result(2)}}", {"use[oven]": 0.5, "use[etch][a]": 2}),
        ("{'use': pd.Series({'oven': 0.5})}", {"use[oven]": 0.5}),
        ("{'wip': np.arange(5), 'q': [1, None, 2]}", {"mean(wip)": 2, "mean(q)": 1.5}),
        ("{'wip': pd.Series([1, 3], index=[0.5, 9])}", {"mean(wip)": 2}),
        ("pd.DataFrame({'wip': [1, 3]})", {"mean(wip)": 2}),
        ("{'m': np.array([[1, 3], [5, 7]])}", {"mean(m[1])": 2, "mean(m[2])": 6}),
        ("{'end': End.HORIZON, 'x': 1}", {"x": 1, "end=horizon": 1}),
        ("HOUR", {"value": 3600}),
        (
            "{'t': np.timedelta64(3600 * 10**9, 'ns'), 'u': pd.Timedelta(HOUR)}",
            {"t": 3600, "u": 3600},
        ),
        (
            "{'t': np.array([1, 3], 'timedelta64[m]'), 'u': [HOUR]}",
            {"mean(t)": 120, "mean(u)": 3600},
        ),
    ],
)
def test_it_is_summarised(returned, means):
    summary = run(returned).summary()
    assert dict(zip(summary["metric"], summary["mean"], strict=True)) == means
    assert list(summary["metric"]) == list(means)


def test_it_is_stored_typed():
    run("{'wip': [1, 2], 'end': '007', 'took': HOUR, 'use': {'oven': 1}}")
    sql = 'SELECT wip[2] AS w, "end", took, "use[oven]" AS u FROM model LIMIT 1'
    assert records("query", sql) == [{"w": 2.0, "end": "007", "took": 3600.0, "u": 1.0}]


def test_an_array_or_a_dict_can_be_asked_for_by_name():
    result = run(
        "{'wip': [1, 2, 3][: case + 2], 'use': {'a': 1, 'b': 2}}", factors={"case": [0, 1]}
    )
    assert list(result.summary(metric="wip")["mean"]) == [1, 1, 2, 2, 3]
    assert list(result.summary(metric="wip[2]", by=[])["mean"]) == [2]
    assert list(result.summary(metric="use", by=[])["metric"]) == ["use[a]", "use[b]"]
    with pytest.raises(farm.InputError, match=r"use has several values; name one: use\[a\]"):
        farm.best("model", factor="case", metric="use")


def test_text_gives_shares_unless_it_has_many_values():
    result = run("{'end': 'ab'[int(rng.random() < 0.3)], 'id': str(rng.random())}", replications=50)
    share = (result.rows()["end"] == "a").mean()
    assert result.summary()[["metric", "mean"]].values.tolist() == [
        ["end=a", pytest.approx(share)],
        ["end=b", pytest.approx(1 - share)],
    ]


@pytest.mark.parametrize("nothing", ["None", "float('nan')", "pd.NA", "[]"])
def test_a_metric_takes_its_type_from_its_first_value(nothing):
    returned = f"{{'x': 1, 'why': [{nothing}, 'late', {nothing}][case]}}"
    run(returned, factors={"case": [0]})
    result = run(returned, factors={"case": [0, 1, 2]})
    assert (result.failed, list(result.summary(metric="why")["n"])) == (0, [0, 2, 0])


@pytest.mark.parametrize("resumed", [False, True])
@pytest.mark.parametrize(
    ("second", "cause"), [("{'x': 'n/a'}", "is text here"), ("{'X': 1}", "another")]
)
def test_a_metric_keeps_to_one_type_and_one_spelling(resumed, second, cause):
    if resumed:
        run(f"[{{'x': 1}}, {second}][case]", factors={"case": [0]})
    assert run(f"[{{'x': 1}}, {second}][case]", factors={"case": [0, 1]}).failed == 2
    assert all(cause in error for error in farm.failures("model")["error"])


@pytest.mark.parametrize(
    ("returned", "cause"),
    [
        ("None", "returned None"),
        ("{}", "returned {}"),
        ("{1: 2.0}", "name should be text"),
        ("{'': 2.0}", "name should be text"),
        ("{'x': 1j}", "not a number"),
        ("{'x': np.complex64(1)}", "not a number"),
        ("{'x': [1, b'2']}", "not a number"),
        ("{'x': [1, '2']}", "not a number"),
        ("{'x': [1, np.array([2])]}", "not a number"),
        ("{'CASE': 1}", "another column"),
        ("{'seconds': 1}", "another column"),
        ("{'x': 1, 'X': 2}", "another column"),
        ("{'a': {'b': 1}, 'a[b]': 2}", "two values called 'a[b]'"),
        ("{'x': pd.Series([1, 2], index=['a', 'a'])}", "names one of its values twice"),
        ("{'x': np.zeros(1_000_001)}", "longer than the limit"),
        ("{'a': {'b': {'c': {'d': {'e': {'f': {'g': 1}}}}}}}", "nested deeper"),
        ("{f'm{n}': 1 for n in range(2001)}", "'m2000' is over the limit"),
    ],
)
def test_what_cannot_be_stored_fails_with_its_cause(returned, cause):
    assert run(returned, replications=1).failed == 1
    assert cause in farm.failures("model")["error"].item()


def test_text_dates_and_the_deepest_record_are_stored():
    deep = "{'b': {'c': {'d': {'e': {'f': 1}}}}}"
    names = "['é', 'b']"
    (row,) = (
        run(
            f"{{'a': {deep}, 'day': datetime.date(2026, 3, 4), 'names': {names}, "
            "'by': {End.HORIZON: 2}, 'rows': [Pair(3, 4)]}",
            replications=1,
        )
        .rows()
        .to_dict("records")
    )
    assert (row["a[b][c][d][e][f]"], row["by[horizon]"], row["rows[1][b]"]) == (1, 2, 4)
    assert (row["day"], row["names"]) == ("2026-03-04", '["é", "b"]')


def run_declared(kind, value):
    metrics = (farm.Metric("m", kind=kind),)
    kernel = farm.Kernel("k", "", "1", farm.Parameters, lambda *_: {"m": value}, metrics)
    return farm.run(kernel, replications=1, inline=True, progress=False).rows().iloc[0]


@pytest.mark.parametrize(
    ("kind", "value", "stored"),
    [("number", 2, 2.0), ("count", 3.0, 3), ("count", -(2**62), -(2**62)), ("yes/no", 0, False)],
)
def test_a_declared_metric_is_stored_as_its_kind(kind, value, stored):
    assert run_declared(kind, value)["m"] == stored


@pytest.mark.parametrize(
    ("kind", "value"),
    [
        *(("number", "1"), ("number", [1.0]), ("count", 2.5), ("count", 2**63)),
        *(("yes/no", "no"), ("list", "12"), ("list", {1: 2}), ("list", 3)),
    ],
)
def test_a_declared_metric_of_another_kind_fails(kind, value):
    assert f"not a {kind}" in run_declared(kind, value)["error"]


def test_a_bare_value_is_the_first_declared_metric():
    metrics = (farm.Metric("first"), farm.Metric("second"))
    kernel = farm.Kernel("k", "", "1", farm.Parameters, lambda *_: 7, metrics)
    rows = farm.run(kernel, replications=1, inline=True, progress=False).rows()
    assert (rows["first"].item(), rows["second"].isna().item()) == (7, True)
