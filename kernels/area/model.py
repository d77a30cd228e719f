"""What goes into a solver and what comes out."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction

from kernels.core.solving.answers import BoundedSolution

Number = int | float | Decimal | Fraction


@dataclass(frozen=True)
class Job:
    """A job to schedule. `solve` checks its values.

    Attributes:
        job: Its name, used once.
        family: Jobs of one family share a processing time, and may share a batch.
        processing_time: Above 0.
        ready: The earliest start.
        due: Required; `math.inf` for a job that is never late. It has a default only because it
            follows `ready`.
        weight: The cost of each unit of time that it ends late.
        size: How much of a machine's capacity it takes.
        latest_start: A hard limit: it must start by then. None or `math.inf` for no limit.

    Example:
        >>> Job("lot 7", "oxide", processing_time=4, due=6).weight
        1
    """

    job: str
    family: str
    processing_time: Number
    ready: Number = 0
    due: Number | None = None
    weight: Number = 1
    size: Number = 1
    latest_start: Number | None = None


@dataclass(frozen=True)
class Machine:
    """A machine of a furnace area. `solve` checks its values.

    Attributes:
        machine: Its name, used once.
        capacity: The most that the sizes of a batch's jobs may add up to.
        families: The families that it may run, or None for all.
        available_from: The earliest start of its first batch.
        downtimes: Pairs of a start and an end. No batch runs during any part of one.

    Example:
        >>> tube = Machine("tube 1", capacity=2, families=["oxide"], downtimes=[(3, 5)])
        >>> solve([Job("a", "oxide", 4, due=6)], machines=[tube]).schedule[0].start
        5.0
    """

    machine: str
    capacity: Number
    families: Collection[str] | None = None
    available_from: Number = 0
    downtimes: Sequence[tuple[Number, Number]] = ()


@dataclass(frozen=True)
class Batch:
    """Jobs that run together.

    Attributes:
        start: When it starts.
        end: When it ends.
        family: That of all its jobs.
        jobs: Their names.
        machine: The name of its machine. Identical machines are named "1", "2" and so on.

    Example:
        >>> jobs = [Job("a", "oxide", 4, due=4), Job("b", "oxide", 4, ready=1, due=5)]
        >>> solve(jobs, capacity=2).schedule[0].jobs
        ('a', 'b')
    """

    start: float
    end: float
    family: str
    jobs: tuple[str, ...]
    machine: str = "1"


@dataclass(frozen=True)
class Solution(BoundedSolution):
    """A schedule that a separate checker has verified.

    Attributes:
        objective: Its total weighted tardiness.
        bound: No schedule does better than this.
        optimal: The schedule is proven best.
        interrupted: Ctrl-C ended the search.
        nodes: Partial schedules that the tree for one machine examined.
        schedule: The batches in order of their starts.

    Example:
        >>> jobs = [Job("a", "oxide", 4, due=4), Job("b", "oxide", 4, ready=1, due=5)]
        >>> solution = solve(jobs, capacity=2)
        >>> solution.objective, solution.bound
        (1.0, 1.0)
    """

    nodes: int
    schedule: tuple[Batch, ...] = field(repr=False)
