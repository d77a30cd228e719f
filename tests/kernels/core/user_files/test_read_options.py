from dataclasses import fields

import pytest

from farm.cli import farm as group
from farm.design.keys import PointsFile
from kernels.core.errors import InputError
from kernels.core.user_files.read_options import CHOICES, OPTIONS, ReadOptions
from kernels.fab import FabParameters


def test_every_option_is_a_field_and_a_flag_with_the_same_values():
    assert {field.name for field in fields(ReadOptions)} == {*OPTIONS, "as_flags"}
    flags = {flag.name: flag.type for flag in group.commands["replay"].params}
    assert set(OPTIONS) <= set(flags)
    assert all(flags[option].choices == values for option, (_, values) in CHOICES.items())


@pytest.mark.parametrize("option", ["decimal", "date_order", "date_numbers"])
def test_an_unknown_value_is_refused(option):
    with pytest.raises(InputError, match=f"unknown value of {option} 'x'; choose from"):
        ReadOptions(**{option: "x"})


def test_a_design_may_spell_a_value_in_any_case():
    points = PointsFile(file="p.csv", decimal=" Comma", sheet="Plan")
    assert points.read_options == ReadOptions(decimal="comma", sheet="Plan")
    assert FabParameters(date_order="MDY").read_options == ReadOptions(date_order="mdy")
