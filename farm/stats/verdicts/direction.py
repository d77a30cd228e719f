"""Whether lower or higher values of a metric are better."""

import warnings
from typing import Literal

from farm.errors import InputError
from farm.studies.metrics import Series

Better = Literal["lower", "higher"]


def check_better(better: object) -> None:
    if better not in (None, "lower", "higher"):
        raise InputError(f"better should be 'lower' or 'higher', not {better!r}")


def assumed_better(series: Series) -> Better:
    """As the kernel says; or else lower, with a notice."""
    if series.metric.better is None:
        notice = f"taking lower {series.name} as better; say `--better higher` if not"
        warnings.warn(notice, stacklevel=2)
    return series.metric.better or "lower"


def sign_of(better: str) -> int:
    """What turns a value into a loss."""
    return -1 if better == "higher" else 1
