"""The two ways in which hard limits on the jobs' starts leave no schedule."""

from collections.abc import Sequence

from kernels.area.problem import Best
from kernels.area.validation import ExactJob, place_of
from kernels.core.errors import InputError
from kernels.core.solving.answers import SearchFailedError
from kernels.core.words import listed

_MOST_NAMED = 20


class ImpossibleError(InputError):
    """It is proven that no schedule starts every job by its `latest_start`.

    Attributes:
        jobs: The names of jobs that clash even if there are no others.

    Example:
        >>> jobs = [Job(name, name, 4, due=9, latest_start=1) for name in "abc"]
        >>> try:
        ...     solve(jobs, capacity=2, machines=2)
        ... except ImpossibleError as error:
        ...     error.jobs
        ('a', 'b', 'c')
    """

    def __init__(self, message: str, jobs: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.jobs = jobs


class NoScheduleFoundError(SearchFailedError):
    """No schedule was found that starts every job by its `latest_start`, but one may exist.

    Attributes:
        jobs: The names of the jobs that the best attempt starts too late.

    Example:
        >>> jobs = [Job("a", "x", 4, due=9), Job("b", "y", 4, ready=1, due=9, latest_start=2)]
        >>> try:
        ...     solve(jobs, capacity=2, method="batc")
        ... except NoScheduleFoundError as error:
        ...     error.jobs
        ('b',)
    """

    def __init__(self, message: str, jobs: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.jobs = jobs


def no_schedule(
    best: Best, jobs: Sequence[ExactJob], places: Sequence[str] | None, method: str
) -> ImpossibleError | NoScheduleFoundError:
    culprits = sorted(best.clash or best.overdue)
    names = tuple(jobs[job].name for job in culprits)
    described = [f"{jobs[job].name!r} ({place_of(job, places)})" for job in culprits]
    which = listed(described, _MOST_NAMED)
    if len(best.clash) == 1:
        cause = f"job {which} cannot start by its latest_start, even with no other jobs"
        return ImpossibleError(f"impossible: {cause}", names)
    if best.clash:
        cause = f"these {len(names)} jobs cannot all start by their latest_start"
        return ImpossibleError(f"impossible: {cause}, even with no other jobs: {which}", names)
    how, cure = ("by batc", "the method exact") if method == "batc" else ("in time", "more time")
    return NoScheduleFoundError(
        f"no schedule that meets every latest_start was found {how}, but one may exist: try "
        f"{cure}. The best attempt starts these jobs too late: {which}",
        names,
    )
