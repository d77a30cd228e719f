"""Types for kernels' parameters."""

from collections.abc import Iterable, Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field

from kernels.core.errors import unknown
from kernels.core.words import named


def _refuse_boolean(value: Any) -> Any:
    if isinstance(value, bool | np.bool_):
        raise ValueError(f"should be a number, not {str(value).lower()}")
    return value


def _as_list(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if not isinstance(value, list | tuple):
        return value if value is None else (value,)
    if not value:
        raise ValueError("should not be an empty list")
    return value


def _keep_in_range(value: float) -> float:
    """Products of several such numbers neither overflow nor vanish. Minus zero becomes zero."""
    if value and not 1e-30 <= abs(value) <= 1e30:
        raise ValueError(f"{value:g} is outside the limits of 1e-30 and 1e30")
    return value + 0.0


_NUMBER = (BeforeValidator(_refuse_boolean), AfterValidator(_keep_in_range))
Positive = Annotated[float, Field(gt=0), *_NUMBER]
NonNegative = Annotated[float, Field(ge=0), *_NUMBER]
Share = Annotated[float, Field(ge=0, le=1), *_NUMBER]
Whole = Annotated[int, Field(ge=0), BeforeValidator(_refuse_boolean)]
Count = Annotated[int, Field(ge=1), BeforeValidator(_refuse_boolean)]

#: In `Annotated[tuple[X, ...], ONE_OR_MORE]`, lets a single value stand for a list of one.
ONE_OR_MORE = BeforeValidator(_as_list)


def one_of(what: str, choices: Iterable[str], **synonyms: str) -> AfterValidator:
    """In `Annotated[str, one_of(...)]`, accepts a choice in any spelling."""
    known = tuple(choices)
    return AfterValidator(lambda text: chosen(what, text, known, **synonyms))


def chosen(what: str, text: str, choices: Sequence[str], **synonyms: str) -> str:
    """The choice that `text` names."""
    if (name := named(text, [*choices, *synonyms])) is None:
        raise ValueError(unknown(what, text, choices))
    return synonyms.get(name, name)


def set_canonical(parameters: Any, **values: Any) -> None:
    """Give frozen parameters their canonical values, from within a model validator."""
    vars(parameters).update(values)
