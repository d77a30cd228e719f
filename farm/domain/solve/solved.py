"""What `solve_tardiness` and `solve_flowshop` return."""

import os
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from kernels.core.errors import InputError
from kernels.core.solving.answers import BoundedSolution

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Solved(BoundedSolution):
    """A schedule that a separate checker has verified.

    Attributes:
        objective: Its total weighted tardiness, or its makespan.
        bound: No schedule does better than this.
        optimal: The schedule is proven best.
        interrupted: Ctrl-C ended the search.
        schedule: The batches in order, each a dict with `start`, `end` and its `jobs` or `orders`.
            If `machines` was given, each has its `machine`.
        jobs: For tardiness, a dict for each job, as in `job_table`.
        downtimes: A dict for each downtime, with `machine`, `start` and `end`.

    Example:
        >>> solved = farm.solve_tardiness("examples/solve/jobs.csv", capacity=2)
        >>> solved.objective, solved.schedule[0]["jobs"]
        (58.0, ('3', '4'))
    """

    schedule: list[dict[str, Any]]
    jobs: list[dict[str, Any]] = field(default_factory=list, repr=False, compare=False)
    downtimes: list[dict[str, Any]] = field(default_factory=list, repr=False, compare=False)

    def table(self) -> "pd.DataFrame":
        """The schedule as a table.

        Returns:
            A row for each batch.

        Example:
            >>> solved = farm.solve_tardiness("examples/solve/jobs.csv", capacity=2)
            >>> solved.table()["end"].tolist()
            [8.0, 13.0, 23.0, 33.0]
        """
        import pandas as pd

        return pd.DataFrame(self.schedule)

    def job_table(self) -> "pd.DataFrame":
        """Where and when each job runs.

        Returns:
            A row for each job, in order of start: `job`, `family`, `machine`, `batch`, `start`,
            `end`, `due`, `lateness` (negative if it is early), `tardiness` (never negative) and
            `weight`. With dates, also `start_date`, `end_date` and `due_date`.

        Raises:
            InputError: The schedule is a flowshop's.

        Example:
            >>> solved = farm.solve_tardiness("examples/solve/jobs.csv", capacity=2, machines=2)
            >>> jobs = solved.job_table()
            >>> float((jobs["weight"] * jobs["tardiness"]).sum()) == solved.objective
            True
        """
        import pandas as pd

        if not self.jobs:
            raise InputError("only a tardiness schedule has a row for each job; use table()")
        return pd.DataFrame(self.jobs)

    def gantt(self, path: str | os.PathLike[str]) -> None:
        """Draw the schedule: by machine if `machines` was given, and otherwise by family.

        Args:
            path: The file, whose name ends in `.png`, `.svg` or `.pdf`.

        Raises:
            InputError: It has another suffix, or cannot be written.

        Example:
            >>> solved = farm.solve_tardiness("examples/solve/jobs.csv", capacity=2)
            >>> solved.gantt("schedule.png")
        """
        from farm.domain.solve.gantt import gantt_of
        from farm.output.charts.figures import check_figure_name
        from farm.output.charts.gantt import save_gantt

        check_figure_name(path)
        save_gantt(gantt_of(self.schedule, self.jobs, self.downtimes), path)
