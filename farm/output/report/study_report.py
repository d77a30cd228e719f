"""The report of one study."""

import os
from collections import Counter
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from farm.output.analysis import MetricAnalysis
from farm.output.charts.kinds import KINDS
from farm.output.charts.style import COLOURS, UNDECIDED_COLOUR
from farm.output.report.answer import answer, cautions, strongest_factor
from farm.output.report.page import plotly_script, write_page
from farm.output.tables import layouts
from farm.output.tables.records import strict
from farm.output.tables.text_table import TextTable
from farm.stats.intervals import check_confidence
from farm.stats.summaries import summarise
from farm.stats.verdicts.direction import Better
from farm.studies.columns import PRINTED_HEADING
from farm.studies.notices import notices_of
from farm.studies.reading import rows_of
from farm.studies.results import Results, analyse
from farm.studies.slots import FAILED, MISSING, OK
from farm.studies.study import LakeLocation, latest_run, open_lake

#: Metrics get more than a summary until they and their points multiply to this.
MOST_ANALYSED_POINTS = 8000
MOST_ANALYSED_METRICS = 40
MAX_TABLE_ROWS = 2000
MAX_TRACEBACKS = 5


def report(
    study: str,
    output: str | os.PathLike[str] | None = None,
    *,
    metric: str | None = None,
    factor: str | None = None,
    baseline: Any = None,
    better: Better | None = None,
    confidence: float = 0.95,
    lake: LakeLocation = None,
) -> Path:
    """Write one HTML file with a study's answer, plots and tables. It works offline.

    Args:
        study: The study's name.
        output: The file. By default `STUDY.html`.
        metric: The one that it opens with. By default the kernel's first.
        factor: The factor to compare. By default the last with named levels.
        baseline: By default that factor's first level.
        better: `lower` or `higher`, for that metric. By default as the kernel says.
        confidence: Between 0 and 1.
        lake: A folder or an `s3://` URI. By default `$FARM_LAKE`, or else `./lake`.

    Returns:
        The file's path.

    Raises:
        InputError: A name is unknown, or the file cannot be written.
        LakeError: The lake cannot be read.

    Example:
        >>> result = farm.run("two-recipes", replications=5, inline=True, progress=False)
        >>> farm.report("two-recipes").name
        'two-recipes.html'
    """
    check_confidence(confidence)

    def contents(results: Results) -> dict[str, Any]:
        if not results.metrics.series:
            return _contents(results, None, confidence)
        first = MetricAnalysis.of(results, metric, factor, baseline, better, confidence)
        return _contents(results, first, confidence)

    values = analyse(study, lake, contents)
    _, run = latest_run(open_lake(lake), study)
    values |= {"run": run, "max_rows": MAX_TABLE_ROWS, "plotly": plotly_script()}
    return write_page("study.html", output or f"{study}.html", **values)


def _contents(results: Results, first: MetricAnalysis | None, confidence: float) -> dict[str, Any]:
    study = results.study
    main = first.summary if first else summarise(results, [], None, confidence)
    views, charts = [], []
    if first is not None:
        others = [s for s in results.metrics.series.values() if s.name != first.series.name]
        analysed = min(MOST_ANALYSED_POINTS // len(study.points), MOST_ANALYSED_METRICS)
        for place, analysis in enumerate(
            [first, *(replace(first, series=series, better=None) for series in others)]
        ):
            view, drawn = _view(analysis, is_full=place < max(analysed, 1), is_first=place == 0)
            views.append(view)
            charts.append(drawn)
    return {
        "study": study,
        "factor": first and first.factor,
        "confidence": f"{100 * confidence:.10g}%",
        "counts": {
            name: int(np.count_nonzero(results.states == state))
            for name, state in (("ok", OK), ("failed", FAILED), ("missing", MISSING))
        },
        "views": views,
        "drawing": {"charts": strict(charts), "colours": COLOURS, "undecided": UNDECIDED_COLOUR},
        "left_out": notices_of(results.slots),
        "troubled": layouts.summary_table(main.with_frame(main.frame[main.frame["note"] != ""])),
        "flags": [flag for flag in study.flags if main.frame[flag.name].any()],
        "failures": _failures(results),
    }


def _view(
    analysis: MetricAnalysis, is_full: bool, is_first: bool
) -> tuple[dict[str, Any], dict[str, Any]]:
    """What the page shows of one metric, and its charts. Only the first gets fitted models."""
    view = {
        "name": analysis.series.name,
        "list": analysis.series.metric.name if analysis.series.metric.kind == "list" else "",
        "help": analysis.series.metric.help,
        "summary": layouts.summary_table(analysis.summary),
        "cautions": cautions(analysis),
        **dict.fromkeys(["answer", "best", "differences", "shares", "about_effects"]),
        "kinds": [],
        "not_drawn": 0,
    }
    if not is_full:
        return view, {}
    kinds = [kind for kind in KINDS if is_first or kind not in ("effects", "sensitivity")]
    charts = {kind: [asdict(chart) for chart in KINDS[kind](analysis)] for kind in kinds}
    view |= {
        "answer": answer(analysis) + (strongest_factor(analysis) if is_first else []),
        "kinds": [kind for kind in kinds if charts[kind]],
        "not_drawn": len(analysis.summary.frame) - len(analysis.usable_means.frame),
    }
    if len(analysis.best.frame) > 1:
        view["best"] = _verdict_first(layouts.best_table(analysis.best))
    if analysis.differences is not None:
        view["differences"] = _verdict_first(layouts.comparison_table(analysis.differences))
    if is_first:
        view["shares"] = analysis.shares is not None and layouts.sensitivity_table(analysis.shares)
        view["about_effects"] = _about_effects(analysis)
    return view, charts


def _verdict_first(table: TextTable) -> TextTable:
    """Right after the keys, so that it is in view however many numbers follow."""
    order = {"verdict": 1, "p (Holm)": 2}
    columns = sorted(table.columns, key=lambda c: 0 if c.is_key else order.get(c.title, 3))
    return replace(table, columns=columns)


def _about_effects(analysis: MetricAnalysis) -> str:
    text = "The mean at each level of one factor, over all levels of the others."
    if (fit := analysis.effects.fit) is not None:
        text += (
            " Where the points are no full grid, it is read from a fitted model, which explains "
            f"{fit:.1%} of the variance at points that it has not seen."
        )
    if analysis.effects.left_out:
        text += " A setting where any level has no usable mean is left out at every level."
    return text


def _failures(results: Results) -> list[dict[str, Any]]:
    """The commonest errors, each with one of its tracebacks."""
    failed = rows_of(results, FAILED)
    causes = [
        str(error).partition(PRINTED_HEADING)[0].rpartition("\n")[2] for error in failed["error"]
    ]
    return [
        {
            "cause": cause,
            "count": count,
            **failed.iloc[causes.index(cause)][["point", "replication", "error"]],
        }
        for cause, count in Counter(causes).most_common(MAX_TRACEBACKS)
    ]
