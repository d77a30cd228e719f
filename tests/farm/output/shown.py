"""Reading back what a table, a chart or a report shows."""

import re
from itertools import pairwise

from farm.output.analysis import MetricAnalysis
from farm.output.charts.kinds import KINDS
from farm.studies.results import analyse
from tests.support import cli


def printed(*arguments):
    """A command's caption, and its table's lines as `a | b`. A gap between blocks is ``."""
    return cells_of(cli(*arguments).stdout)


def cells_of(text):
    lines = text.splitlines()
    rule = next(place for place, line in enumerate(lines) if re.fullmatch(r"-[- ]*", line))
    starts = [match.start() for match in re.finditer("-+", lines[rule])]
    rows = [
        " | ".join(line[start:end].strip() for start, end in pairwise([*starts, None])).strip(" |")
        for line in [lines[rule - 1], *lines[rule + 1 :]]
    ]
    return lines[0] if rule > 1 else "", rows


def analysis_of(study="s", metric=None, factor=None, baseline=None, better=None, confidence=0.95):
    options = metric, factor, baseline, better, confidence
    return analyse(study, None, lambda results: MetricAnalysis.of(results, *options))


def charts(kind, *arguments, **options):
    return KINDS[kind](analysis_of(*arguments, **options))


def plotted(chart):
    """By panel and name in the legend: the points, with a name in place of its place on an axis."""

    def read(axis, place):
        return dict(axis.ticks)[round(place)] if axis.is_named else round(place, 9)

    return {
        (panel.title, chart.legend[trace.look] if chart.legend else ""): [
            (read(chart.x, x), read(chart.y, y)) for x, y in zip(trace.x, trace.y, strict=True)
        ]
        for panel in chart.panels
        for trace in panel.traces
    }
