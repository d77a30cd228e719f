import pickle

import pytest

from kernels.core.errors import ParameterError, unknown


@pytest.mark.parametrize(
    ("name", "choices", "ending"),
    [
        ("OXID", ["poly", "oxides", "Oxide"], "did you mean 'Oxide'?"),
        ("anneal", ["poly", "Oxide"], "choose from poly, Oxide"),
        (7, ["a\nb"], r"choose from 'a\nb'"),
        ("anneal", [], "there are none"),
    ],
)
def test_an_unknown_name_gets_the_closest_choice_or_all_of_them(name, choices, ending):
    assert unknown("family", name, choices) == f"unknown family '{name}'; {ending}"


@pytest.mark.parametrize(("count", "ending"), [(40, "38, 39"), (41, "38, 39 and 1 more")])
def test_at_most_forty_choices_are_listed(count, ending):
    assert unknown("family", "x", map(str, range(count))).endswith(ending)


def test_a_parameters_error_travels_between_processes():
    error = pickle.loads(pickle.dumps(ParameterError("jobs", "too many")))
    assert (error.parameter, str(error)) == ("jobs", "too many")
