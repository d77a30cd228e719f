"""What each paper's folder declares, so that its tables can be run and compared."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd
from scipy import stats

Verdict = Literal["agrees", "disagrees", "not comparable"]


@dataclass(frozen=True)
class Figure:
    """One published number beside ours."""

    table: str
    case: str
    measure: str
    published: float
    ours: float
    #: Of our 95% interval; None for an exact value.
    half_width: float | None
    verdict: Verdict
    #: The rule behind the verdict, in a few words.
    rule: str


@dataclass(frozen=True)
class Study:
    """A bundled design, and the shorter form of it that `--quick` runs."""

    design: str
    quick_replications: int | None = None
    #: Parameters or factors that the short form replaces, as `--set` would.
    quick_settings: Mapping[str, Any] = field(default_factory=dict)
    #: The short form runs only every n-th row of `points`.
    quick_stride: int = 1
    #: The design itself, where it names a user's files and so cannot be bundled.
    content: Mapping[str, Any] | None = None


@dataclass(frozen=True)
class Paper:
    """The studies to run, and how to compare their rows with the published figures."""

    citation: str
    studies: tuple[Study, ...]
    #: From each design's name to its rows: one a replication, with `label`, `replication`, and
    #: a column for every parameter, metric and flag. Cases that the rows lack are left out.
    compare: Callable[[Mapping[str, pd.DataFrame]], Iterable[Figure]]


def half_width_of(values: Any) -> float:
    """Of Student's 95% interval for the mean."""
    return float(stats.t.ppf(0.975, len(values) - 1) * stats.sem(values))
