"""What is found in a model's source, to explain a failed check."""

import pytest

from farm.execution.checks import explanations
from tests.farm.execution.checks.designs import design_with

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.filterwarnings("ignore")]


@pytest.mark.parametrize(
    ("body", "is_fixed"),
    [
        ("random.seed(SEED)", True),
        ("random.seed(settings.SEED)", True),
        ("random.seed(own)", True),
        ("Simulation(size, random_seed=1)", True),
        ("random.seed(size)", False),
        ("random.seed(None)", False),
        ("random.seed()", False),
        ("random.Random(1, size)", False),
        ("print(1, end=2)", False),
    ],
)
def test_a_fixed_seed_is_a_constant_that_is_set_inside_a_function(body, is_fixed):
    found = explanations.fixed_seed_in(design_with(body, top="random.seed(1)"))
    assert found == (f"`{body}` (m.py, line 4)" if is_fixed else None)


def test_sets_are_found_however_they_are_made():
    bodies = ["{1, 2}", "frozenset('ab')", "sorted({'a': 1})"]
    assert [explanations.uses_sets(design_with(body)) for body in bodies] == [True, True, False]
