"""When replications that are alike fail the check."""

from math import nan

import pytest

from farm.execution.checks.independence import check_not_alike
from tests.farm.execution.checks.designs import design_with
from tests.farm.studies.by_hand import results_of, store, study_of

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.filterwarnings("ignore")]


@pytest.mark.parametrize(
    ("body", "x", "y", "expected"),
    [
        ("pass", [2, 2, 3, 3], [0, 0, 1, 1], [((), False)]),
        ("pass", [2, 2, 3, nan], [nan] * 4, [((), False)]),
        ("pass", [0, 0, 1, 1], [0, 0, nan, nan], []),
        ("pass", [2, 2, 3, 3], [0, 0, 5, 6], []),
        ("random.seed(1)", [0, 0, 1, 1], [0, 0, 0, 0], [((), True)]),
        ("random.seed(1)", [2, 2, 3, 4], [5, 6, 5, 6], [(("a",), False)]),
        ("random.seed(1)", [0, 0, 1, 1], [5, 6, 5, 6], []),
        ("random.seed(1)", [nan, nan, 3, 4], [5, 6, 5, 6], []),
    ],
)
def test_replications_fail_the_check_if_they_are_alike_without_good_reason(body, x, y, expected):
    keys = [("a", 0), ("a", 1), ("b", 0), ("b", 1), ("lone", 0)]
    store(*keys, x=[*x, 0.0], y=[*y, 0.0])
    design = design_with(body)
    failed = check_not_alike(design, results_of(study_of({"a": 2, "b": 2, "lone": 2})))
    assert [(check.points, check.voids_verdicts) for check in failed] == expected
    assert not check_not_alike(design, results_of(study_of({"a": 1, "b": 1})))
