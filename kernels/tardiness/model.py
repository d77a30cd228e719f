"""What goes into a solver and what comes out."""

from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction

Number = int | float | Decimal | Fraction


@dataclass(frozen=True)
class Job:
    """A job. Those of one family share a processing time and may share a batch."""

    job: str
    family: str
    processing_time: Number
    ready: Number = 0
    #: Required. It has a default only because it follows `ready`.
    due: Number | None = None
    weight: Number = 1


@dataclass(frozen=True)
class Batch:
    start: float
    end: float
    family: str
    jobs: tuple[str, ...]


@dataclass(frozen=True)
class Solution:
    #: The total weighted tardiness of `schedule`.
    objective: float
    #: No schedule does better than this.
    bound: float
    optimal: bool
    #: Ctrl-C ended the search.
    interrupted: bool
    #: Partial schedules that the search examined.
    nodes: int
    schedule: tuple[Batch, ...] = field(repr=False)
