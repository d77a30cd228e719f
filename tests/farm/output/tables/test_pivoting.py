"""The table of settings by levels: its cells, stars and notes, and the factor that it takes."""

import numpy as np
import openpyxl
import pytest

import farm
from farm import Metric
from tests.farm.output.shown import analysis_of, printed
from tests.farm.stats.given import around, given, unstable
from tests.support import cli

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.filterwarnings("ignore")]


def test_stars_mark_those_that_could_be_best_and_an_unstable_level_has_only_its_note():
    outcomes = {
        ((1, 1), "a"): around(30),
        ((1, 1), "b"): around(10, 0.1),
        ((1, 1), "c"): [unstable(1)] * 3,
        ((2, 2), "a"): around(20),
        ((2, 2), "b"): around(20.5, -1),
    }
    given(outcomes, "sizes rule", [Metric("cost", unit="hours", better="lower")])
    caption = "cost (hours), where lower is better: mean ± half-width at 95%. "
    caption += "Those that cannot be ruled out as best are marked."
    assert printed("table", "s") == (
        caption,
        [
            "sizes | a | b | c | note",
            "1 | 30.0 ± 2.5 | * 10.00 ± 0.25 | - | c: 3 unstable",
            "2 | * 20.0 ± 2.5 | * 20.5 ± 2.5 | -",
        ],
    )
    frame = farm.table("s", better="higher", confidence=0.9)
    assert frame.filter(like="could_be").to_numpy().tolist() == [[1, 0, 0], [1, 1, 0]]
    assert frame["half_width: a"].tolist() == pytest.approx([1.686] * 2, abs=0.001)
    cli("table", "s", "-o", "t.xlsx")
    header, first, second, *_, last = openpyxl.load_workbook("t.xlsx").active.values
    assert (header, last[0]) == (("sizes", "a", "±", "b", "±", "c", "±", "note"), caption)
    assert np.round(first[:5], 3).tolist() == [1, 30, 2.484, 10, 0.248]
    assert (first[5:], second[-1]) == ((None, None, "c: 3 unstable"), None)


def test_exact_ties_are_all_marked_and_an_assumed_direction_is_said(recwarn):
    given({1: 5, 2: 3, 3: 3}, "size", [Metric("cost")])
    farm.table("s", better="lower")
    assert not recwarn
    with pytest.warns(UserWarning, match="taking lower cost as better"):
        farm.table("s")
    caption = "cost, where lower is better. The best are marked."
    assert printed("table", "s") == (caption, ["1 | 2 | 3", "5 | * 3 | * 3"])


@pytest.mark.parametrize(
    ("factors", "levels", "chosen"),
    [
        ("rule load", [(rule, load) for rule in "ba" for load in (1, 2)], ("rule", "b")),
        ("size load", [(size, load) for size in (1, 2) for load in range(12)], ("load", 0)),
        ("size load", [(size, load) for size in (1, 2) for load in range(13)], ("size", 1)),
        ("load size rule", [(1, 1, "a"), (2, 1, "a"), (3, 2, "b")], ("load", 1)),
    ],
)
def test_by_default_the_last_comparable_factor_of_few_levels_competes_names_first(
    factors, levels, chosen
):
    found = analysis_of(given(dict.fromkeys(levels, 1), factors))
    assert (found.factor, found.baseline) == chosen


def test_a_study_without_a_factor_to_compare_has_no_such_table():
    given({(1, 1): 1, (2, 2): 2}, "load size")
    with pytest.raises(farm.InputError, match="with --factor, of: load, size"):
        farm.table("s")
    for wrong in ({"better": "more"}, {"confidence": 95}, {"factor": "load"}):
        with pytest.raises(farm.InputError, match=r"should|nothing to compare"):
            farm.table("s", **wrong)
