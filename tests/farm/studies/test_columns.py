"""How a parameter is typed, stored and shown."""

from collections.abc import Sequence
from enum import Enum
from math import nan
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
import pytest

import farm
from farm.studies.columns import spelled, stored, type_of

Speed = Enum("Speed", {"SLOW": 1, "FAST": 2})


@pytest.mark.parametrize(
    ("kind", "annotations"),
    [
        ("bool", [bool, bool | None]),
        ("int", [int, Annotated[int, "note"], Literal[1, 2, None], Speed]),
        ("float", [float, int | float, Literal[1, 2.5]]),
        ("text", [str, Path, Literal["a"]]),
        ("list of int", [list[int], tuple[int, ...], Sequence[int] | None]),
        ("list of float", [tuple[int, float]]),
        ("json", [int | str, dict[str, int], list[list[int]], list[dict], list, Any, bool | int]),
    ],
)
def test_an_annotation_gives_the_type_of_its_column(kind, annotations):
    assert [type_of(annotation) for annotation in annotations] == [kind] * len(annotations)


@pytest.mark.parametrize(
    ("value", "kind", "expected"),
    [
        (None, "list of int", None),
        (-0.0, "float", 0.0),
        ([1, 2.5], "list of float", (1.0, 2.5)),
        (Speed.FAST, "int", 2),
        (Path("a"), "text", "a"),
        ("auto", "json", "auto"),
        ({"b": [1.0, 1.5], "a": True}, "json", '{"a": true, "b": [1, 1.5]}'),
    ],
)
def test_equal_values_are_stored_alike(value, kind, expected):
    assert repr(stored(value, kind)) == repr(expected)


def test_a_value_is_spelled_as_in_a_design():
    values = [None, nan, True, False, 0.1 + 0.2, 2.0, (1, 2.5), "H"]
    assert list(map(spelled, values)) == ["-", "-", "true", "false", "0.3", "2", "[1, 2.5]", "H"]


def test_only_a_column_of_even_lists_of_one_number_becomes_plain():
    left = {
        "mixed": [(8, 8), (2, 4)],
        "uneven": [(2, 2), (2, 2, 2)],
        "words": [("a", "a"), ("b", "b")],
        "among others": [(2, 2), "auto"],
    }
    lists = {"same": [(8, 8), np.array([2, 2])], "gaps": [None, (0.5,)], "NA": [pd.NA, (1,)]}
    table = pd.DataFrame(left | lists, index=[5, 3])
    expected = pd.DataFrame(left | {"same": [8, 2], "gaps": [nan, 0.5], "NA": [nan, 1]}, [5, 3])
    pd.testing.assert_frame_equal(farm.as_typed(table), expected)
    assert table["same"][5] == (8, 8)
