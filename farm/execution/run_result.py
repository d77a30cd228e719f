"""What `run` returns."""

import os
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

from farm.execution.progress import duration
from farm.stats.summaries import summary
from farm.stats.verdicts.best import best
from farm.stats.verdicts.comparisons import compare
from farm.studies.reading import rows
from farm.studies.study import LakeLocation, Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class RunResult:
    """What `run` did, and a way to its results.

    Attributes:
        study: The study's name.
        lake: Where its rows are.
        computed: Replications that this run computed, failed ones included.
        reused: Replications that the lake already had.
        failed: Replications that raised, or passed a limit.
        seconds: How long the run took.

    Example:
        >>> result = farm.run("two-recipes", replications=5, inline=True, progress=False)
        >>> result.study, result.failed
        ('two-recipes', 0)
    """

    study: str
    lake: LakeLocation
    computed: int
    reused: int
    failed: int
    seconds: float
    #: As this run asked for it, whatever later runs of the study ask for.
    _described: Study = field(repr=False)

    def summary(self, **options: Any) -> pd.DataFrame:
        """Means with intervals, of the points and replications that this run asked for.

        Args:
            **options: Those of `farm.summary`, other than `lake`.

        Returns:
            A row for each point and metric.

        Raises:
            InputError: A metric or a factor is unknown.
            LakeError: The lake cannot be read.

        Example:
            >>> result = farm.run("two-recipes", replications=5, inline=True, progress=False)
            >>> len(result.summary(metric="cost"))
            8
        """
        return summary(self._described, lake=self.lake, **options)

    def best(self, **options: Any) -> pd.DataFrame:
        """The ranking of the points that this run asked for. Under `select`, its choice is first.

        Args:
            **options: Those of `farm.best`, other than `lake`.

        Returns:
            A row for each point, best first.

        Raises:
            InputError: A metric or a factor is unknown.
            LakeError: The lake cannot be read.

        Example:
            >>> result = farm.run("two-recipes", replications=5, inline=True, progress=False)
            >>> result.best()["policy"][0]
            'HA'
        """
        return best(self._described, lake=self.lake, **options)

    def compare(self, **options: Any) -> pd.DataFrame:
        """Differences from a baseline, among the points that this run asked for.

        Args:
            **options: Those of `farm.compare`, other than `lake`.

        Returns:
            A row for each setting and level.

        Raises:
            InputError: A metric, a factor or the baseline is unknown.
            LakeError: The lake cannot be read.

        Example:
            >>> result = farm.run("two-recipes", replications=5, inline=True, progress=False)
            >>> len(result.compare(factor="policy", baseline="H"))
            6
        """
        return compare(self._described, lake=self.lake, **options)

    def plot(self, output: str | os.PathLike[str] | None = None, **options: Any) -> "Figure":
        """One figure of the points that this run asked for.

        Args:
            output: A `.pdf`, `.svg` or `.png` file to write as well.
            **options: Those of `farm.plot`, other than `lake`.

        Returns:
            A matplotlib figure.

        Raises:
            InputError: A name is unknown, or the study has no plot of that kind.
            LakeError: The lake cannot be read.

        Example:
            >>> result = farm.run("two-recipes", replications=5, inline=True, progress=False)
            >>> result.plot().axes[0].get_xlabel()
            'traffic_intensity'
        """
        from farm.output.charts.plotting import plot

        return plot(self._described, output, lake=self.lake, **options)

    def rows(self) -> pd.DataFrame:
        """The replications that this run asked for.

        Returns:
            A row for each, as `farm.rows` gives them.

        Raises:
            LakeError: The lake cannot be read.

        Example:
            >>> result = farm.run("two-recipes", replications=5, inline=True, progress=False)
            >>> len(result.rows())
            40
        """
        return rows(self._described, lake=self.lake)

    def _repr_html_(self) -> str:
        from farm.output.report.page import notebook_view

        counts = f"{self.computed:,} computed, {self.reused:,} reused, {self.failed:,} failed"
        return notebook_view(self._described, self.lake, f"{counts}, in {duration(self.seconds)}")
