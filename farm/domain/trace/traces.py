"""`trace` and `plot_trace`."""

import os
from collections.abc import Callable, Sequence
from math import inf
from typing import TYPE_CHECKING, Any

import pandas as pd

from farm.domain.trace.frames import batch_frame, event_frame
from farm.domain.trace.listeners import EventLog, FigureListeners, Spans, TimeSeries, Window
from farm.domain.trace.rerun import Rerun
from farm.domain.trace.welch import Welch, welch
from farm.errors import InputError
from farm.output.charts.figures import check_figure_name, finished
from farm.output.charts.style import plot_style
from farm.stats.grouping import as_list
from farm.studies.naming import PointName
from farm.studies.study import LakeLocation
from kernels.core.errors import unknown
from kernels.core.simulation.history import Layout, TracedRun
from kernels.core.user_files.tables import closest_spelling

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_WELCH_REPLICATIONS = 20
#: By default a drawing is about this many batches wide.
_BATCHES_ACROSS = 30
_MOST_DRAWN = 10**6


def trace(
    study: str,
    point: PointName = None,
    *,
    replication: int = 0,
    show: str = "events",
    limit: int | None = None,
    start: float | None = None,
    until: float | None = None,
    groups: str | Sequence[str] = (),
    replications: int | None = None,
    folder: str | os.PathLike[str] | None = None,
    rules: Sequence[Callable[..., Any]] = (),
    lake: LakeLocation = None,
) -> pd.DataFrame:
    """Run a stored replication of a simulator again, check it against its row, and tabulate it.

    Args:
        study: The study's name.
        point: Its label, its identity, or its levels, as `{"policy": "H"}` or `"policy=H"`. A
            study of one point needs none.
        replication: Its number, from 0.
        show: `events`, `batches`, or `welch` for the mean queue over several replications.
        limit: Only the first so many rows.
        start: Leave out what comes before this time. A fab's times are in days.
        until: Leave out what comes after this time.
        groups: In a fab, only these tool groups. Batches are by default those of batch tools.
        replications: For `welch`: the most replications to run. By default 20.
        folder: Where the design's rules and data files are now, if they have moved.
        rules: The functions that were given as rules in Python, if the point has any.
        lake: A folder or an `s3://` URI. By default `$FARM_LAKE`, or else `./lake`.

    Returns:
        A row for each event, for each family in each batch, or for each bin of time.

    Raises:
        InputError: There is no such point or row, or a rule or a data file has changed.
        RunError: The replication does not give its stored row.
        LakeError: The lake cannot be read.

    Example:
        >>> result = farm.run("two-recipes", replications=5, inline=True, progress=False)
        >>> events = farm.trace("two-recipes", "policy=H, traffic_intensity=0.4", until=100)
        >>> events["event"].head(2).tolist()
        ['arrive', 'arrive']
    """
    _check(show, ("events", "batches", "welch"), replication, replications, limit)
    rerun = Rerun(study, point, lake, folder, rules)
    layout, window = rerun.layout, _window(rerun, start, until, groups)
    if show == "welch":
        found = _welch(rerun, window, replications)
        frame = pd.DataFrame({"time": found.times, "mean": found.means, "smoothed": found.smoothed})
    elif show == "batches":
        spans = rerun.run(replication, lambda: Spans(_at_batch_tools(window, layout)))
        _check_start(rerun, window, spans.end)
        frame = batch_frame(layout, spans.listener, spans.end)
    else:
        log = rerun.run(replication, lambda: EventLog(layout, window, limit))
        _check_start(rerun, window, log.end)
        frame = event_frame(layout, log.listener, log.end)
    return frame.iloc[:limit]


def plot_trace(
    study: str,
    point: PointName = None,
    output: str | os.PathLike[str] | None = None,
    *,
    replication: int = 0,
    show: str = "batches",
    start: float | None = None,
    until: float | None = None,
    groups: str | Sequence[str] = (),
    replications: int | None = None,
    folder: str | os.PathLike[str] | None = None,
    rules: Sequence[Callable[..., Any]] = (),
    lake: LakeLocation = None,
) -> "Figure":
    """Run a stored replication of a simulator again, check it against its row, and draw it.

    Args:
        study: The study's name.
        point: Its label, its identity, or its levels, as `{"policy": "H"}` or `"policy=H"`. A
            study of one point needs none.
        output: A `.pdf`, `.svg` or `.png` file to write as well.
        replication: Its number, from 0.
        show: `batches`, with the queues, by default for some 30 batches after the warm-up; or
            `welch` for the mean queue over several replications.
        start: Leave out what comes before this time. A fab's times are in days.
        until: Leave out what comes after this time.
        groups: In a fab, only these tool groups. Batches are by default those of batch tools.
        replications: For `welch`: the most replications to run. By default 20.
        folder: Where the design's rules and data files are now, if they have moved.
        rules: The functions that were given as rules in Python, if the point has any.
        lake: A folder or an `s3://` URI. By default `$FARM_LAKE`, or else `./lake`.

    Returns:
        A matplotlib figure, which you can change and save.

    Raises:
        InputError: There is no such point or row, or a rule or a data file has changed.
        RunError: The replication does not give its stored row.
        LakeError: The lake cannot be read.

    Example:
        >>> result = farm.run("two-recipes", replications=5, inline=True, progress=False)
        >>> point = {"policy": "H", "traffic_intensity": 0.4}
        >>> farm.plot_trace("two-recipes", point, "batches.png").axes[1].get_ylabel()
        'waiting jobs'
    """
    from farm.domain.trace.drawing import draw_replication, draw_welch

    _check(show, ("batches", "welch"), replication, replications)
    check_figure_name(output)
    rerun = Rerun(study, point, lake, folder, rules)
    layout, asked = rerun.layout, _window(rerun, start, until, groups)
    if show == "welch":
        found = _welch(rerun, asked, replications)
        with plot_style():
            return finished(draw_welch(rerun.title, layout, found), output)

    def run_from(begin: float) -> tuple[Window, TracedRun[FigureListeners]]:
        end = begin + _BATCHES_ACROSS * layout.batch_time if until is None else until
        part = _at_batch_tools(asked._replace(start=begin, until=end), layout)
        return part, rerun.run(
            replication,
            lambda: FigureListeners(EventLog(layout, part), Spans(part), TimeSeries(layout, asked)),
        )

    window, traced = run_from(layout.warmup if start is None and until is None else asked.start)
    if start is None and window.start >= traced.end:  # it ended before the expected warm-up did
        window, traced = run_from(0.0)
    _check_start(rerun, window, traced.end)
    if traced.listener.log.count > _MOST_DRAWN:
        raise InputError(
            f"{rerun.title}: a drawing holds {_MOST_DRAWN:,} events, and this part has "
            f"{traced.listener.log.count:,}; shorten it with --from and --until"
        )
    with plot_style():
        title = f"{rerun.title}: replication {replication}"
        return finished(draw_replication(title, layout, window, traced), output)


def _check(
    show: str,
    choices: Sequence[str],
    replication: int,
    replications: int | None,
    limit: int | None = None,
) -> None:
    if show not in choices:
        raise InputError(unknown("thing to show", show, choices))
    is_welch = show == "welch"
    if (is_welch and replication) or (not is_welch and replications is not None):
        raise InputError(
            "`replications` is how many Welch's plot runs; `replication` chooses the one to trace"
        )
    for name, count in (("replications", replications), ("limit", limit)):
        if count is not None and count < 1:
            raise InputError(f"{name} must be 1 or more, not {count}")


def _window(
    rerun: Rerun, start: float | None, until: float | None, groups: str | Sequence[str]
) -> Window:
    window = Window(start or 0.0, inf if until is None else until)
    if not 0 <= window.start < window.until:
        raise InputError(f"there is no part of a run from {window.start:g} until {window.until:g}")
    known, queues = rerun.layout.queues, []
    for name in as_list(groups) or ():
        if rerun.layout.routing is None:
            raise InputError(f"{rerun.title}: only a fab has tool groups")
        if (name := closest_spelling(name.strip(), known)) not in known:
            raise InputError(f"{rerun.title}: {unknown('tool group', name, known)}")
        queues.append(known.index(name))
    return window._replace(queues=sorted(set(queues)) or None)


def _at_batch_tools(window: Window, layout: Layout) -> Window:
    if layout.routing is None or window.queues:
        return window
    return window._replace(queues=layout.routing.batch_groups or None)


def _check_start(rerun: Rerun, window: Window, end: float) -> None:
    if window.start > 0 and window.start >= end:
        raise InputError(f"{rerun.title}: the run ends at {end:g}, before {window.start:g}")


def _welch(rerun: Rerun, window: Window, replications: int | None) -> Welch:
    found = welch(rerun, window, replications or _WELCH_REPLICATIONS)
    if not len(found.times):
        raise InputError(f"{rerun.title}: that part holds none of the run's bins; widen it")
    return found
