import math
from typing import Annotated

import numpy as np
import pytest
from pydantic import TypeAdapter, ValidationError

from kernels.core.fields import ONE_OR_MORE, Count, NonNegative, Positive, Share, Whole, one_of


@pytest.mark.parametrize(
    ("kind", "accepted", "refused"),
    [
        (Positive, [1e-30, 0.5, 1e30], [0, -1, 9e-31, 2e30]),
        (NonNegative, [0, 0.5, 1e30], [-1e-9, 9e-31, 2e30]),
        (Share, [0, 0.5, 1], [-0.01, 1.01]),
        (Whole, [0, 7], [-1, 0.5]),
        (Count, [1, 7], [0, 1.5]),
    ],
)
def test_a_number_is_kept_within_its_limits_and_is_no_boolean(kind, accepted, refused):
    validate = TypeAdapter(kind).validate_python
    assert list(map(validate, accepted)) == accepted
    for value in (*refused, True, np.True_):
        with pytest.raises(ValidationError):
            validate(value)


def test_minus_zero_is_zero():
    assert math.copysign(1, TypeAdapter(NonNegative).validate_python(-0.0)) == 1


def test_one_value_stands_for_a_list_of_one():
    validate = TypeAdapter(Annotated[tuple[int, ...] | None, ONE_OR_MORE]).validate_python
    given = [0, [1, 2], (3,), np.array([4, 5]), np.array(6), None]
    assert list(map(validate, given)) == [(0,), (1, 2), (3,), (4, 5), (6,), None]
    with pytest.raises(ValidationError, match="empty list"):
        validate([])


def test_a_choice_is_taken_in_any_case_or_by_its_synonym():
    service = Annotated[str, one_of("service", ["fixed", "uniform"], constant="fixed")]
    validate = TypeAdapter(service).validate_python
    assert [validate(" Uniform "), validate("CONSTANT")] == ["uniform", "fixed"]
    with pytest.raises(ValidationError, match="choose from fixed, uniform "):
        validate("gamma")
