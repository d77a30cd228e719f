"""One figure of a study, for a paper or a notebook."""

import os
from typing import Any

from matplotlib.figure import Figure

from farm.errors import InputError
from farm.output.analysis import MetricAnalysis
from farm.output.charts.drawing import figure_of
from farm.output.charts.figures import check_figure_name, finished
from farm.output.charts.kinds import KINDS
from farm.output.charts.style import plot_style
from farm.stats.verdicts.direction import Better, assumed_better
from farm.studies.results import Results, analyse
from farm.studies.study import LakeLocation, Study
from kernels.core.errors import unknown

_NEEDS = {
    "means": "a point with a usable mean",
    "differences": "a factor whose levels can be compared",
    "winners": "a factor of a few levels, compared at several settings that fit on a map",
    "effects": "two factors or more, in a full grid or a sample that a model fits",
    "sensitivity": "two factors or more, and enough points",
    "selection": "a design with `select` on this metric",
}


def plot(
    study: str | Study,
    output: str | os.PathLike[str] | None = None,
    *,
    kind: str = "means",
    metric: str | None = None,
    factor: str | None = None,
    baseline: Any = None,
    better: Better | None = None,
    confidence: float = 0.95,
    width: float = 6.5,
    lake: LakeLocation = None,
) -> Figure:
    """Draw one figure of a study.

    Args:
        study: The study's name.
        output: A `.pdf`, `.svg` or `.png` file to write as well.
        kind: `means`, `differences`, `winners`, `effects`, `sensitivity` or `selection`.
        metric: By default the kernel's first.
        factor: The factor to compare. By default the last with named levels.
        baseline: By default that factor's first level.
        better: `lower` or `higher`. By default as the kernel says.
        confidence: Between 0 and 1.
        width: In inches.
        lake: A folder or an `s3://` URI. By default `$FARM_LAKE`, or else `./lake`.

    Returns:
        A matplotlib figure, which you can change and save.

    Raises:
        InputError: A name is unknown, the study has no plot of that kind, or the file cannot be
            written.
        LakeError: The lake cannot be read.

    Example:
        >>> result = farm.run("two-recipes", replications=5, inline=True, progress=False)
        >>> farm.plot("two-recipes", "cost.pdf").axes[0].get_xlabel()
        'traffic_intensity'
    """
    check_figure_name(output)
    if kind not in KINDS:
        raise InputError(unknown("kind of plot", kind, KINDS))
    if not 2 <= width <= 30:
        raise InputError(f"width should be from 2 to 30 inches, not {width}")

    def draw(results: Results) -> Figure:
        analysis = MetricAnalysis.of(results, metric, factor, baseline, better, confidence)
        if not (charts := KINDS[kind](analysis)):
            raise InputError(f"{results.study.name}: a plot of {kind} needs {_NEEDS[kind]}")
        if kind == "winners" and analysis.better is None:
            assumed_better(analysis.series)
        with plot_style():
            return figure_of(charts, width)

    return finished(analyse(study, lake, draw), output)
