"""The table of a paper: a row for each setting, a column for each level, and the best in bold."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from farm.errors import InputError
from farm.output.analysis import MetricAnalysis
from farm.output.cells import with_half_width
from farm.output.files import replacing
from farm.output.tables import records
from farm.output.tables.layouts import key_columns, without_rounding_error
from farm.output.tables.text_table import Column, TextTable
from farm.stats.verdicts.direction import Better, assumed_better
from farm.studies.columns import spelled
from farm.studies.frames import IntervalTable
from farm.studies.results import Results, analyse
from farm.studies.study import LakeLocation
from farm.studies.typed import as_typed

_PARTS = ("mean", "half_width", "could_be_best")


@dataclass(frozen=True)
class Pivot(IntervalTable):
    """For each of `levels`, the frame has a column for each of `_PARTS`."""

    levels: list[str]
    #: The metric, with its unit.
    title: str
    better: Better


def table(
    study: str,
    *,
    factor: str | None = None,
    metric: str | None = None,
    better: Better | None = None,
    confidence: float = 0.95,
    lake: LakeLocation = None,
) -> pd.DataFrame:
    """Set the levels of a factor side by side, with a row for each setting of the other factors.

    Args:
        study: The study's name.
        factor: By default the last with named levels.
        metric: By default the kernel's first.
        better: `lower` or `higher`. By default as the kernel says.
        confidence: Between 0 and 1.
        lake: A folder or an `s3://` URI. By default `$FARM_LAKE`, or else `./lake`.

    Returns:
        For each level L, the columns `mean: L`, `half_width: L` and `could_be_best: L`, and then
        one `note`. A point that `best` would not rank has no mean.

    Raises:
        InputError: A name is unknown, or the study has no factor to compare.
        LakeError: The lake cannot be read.

    Example:
        >>> result = farm.run("two-recipes", replications=5, inline=True, progress=False)
        >>> farm.table("two-recipes")["could_be_best: HA"].tolist()
        [True, True]
    """
    return table_result(study, lake, factor, metric, better, confidence).frame


def table_result(
    study: str,
    lake: LakeLocation,
    factor: str | None,
    metric: str | None,
    better: Better | None,
    confidence: float,
) -> Pivot:
    def pivot(results: Results) -> Pivot:
        analysis = MetricAnalysis.of(results, metric, factor, None, better, confidence)
        if analysis.factor is None:
            varying = ", ".join(results.study.varying) or "none"
            raise InputError(f"{study}: name the columns' factor with --factor, of: {varying}")
        if analysis.better is None:
            assumed_better(analysis.series)
        return _pivoted(analysis, analysis.factor)

    return analyse(study, lake, pivot)


def _pivoted(analysis: MetricAnalysis, factor: str) -> Pivot:
    study, best = analysis.study, analysis.best
    *keys, column = best.keys.names
    names = dict(zip(study.levels(factor), map(spelled, study.typed_levels(factor)), strict=True))
    if len(set(names.values())) < len(names):
        names = {level: repr(level) for level in names}
    rows = []
    for ranked in map(without_rounding_error, analysis.best_by_setting):
        row: dict[str, Any] = {f"could_be_best: {name}": False for name in names.values()}
        notes = []
        for point in ranked.to_dict("records"):
            name = names[point[column]]
            if point["verdict"] != "not ranked":
                row |= {f"{part}: {name}": point[part] for part in _PARTS}
            if point["note"]:
                notes.append(f"{name}: {point['note']}")
        rows.append(row | {"note": "; ".join(notes)})
    cells = pd.DataFrame(
        rows, columns=[*(f"{p}: {n}" for n in names.values() for p in _PARTS), "note"]
    )
    firsts = analysis.leaders.frame[keys]
    frame = pd.concat([firsts.reset_index(drop=True), cells], axis=1)
    shown = [name for name in best.keys.shown if name != column]
    settings, levels = best.keys._replace(names=keys, shown=shown), list(names.values())
    return Pivot(
        frame, settings, best.confidence, best.is_exact, levels, analysis.title, best.better
    )


def pivot_table(pivot: Pivot) -> TextTable:
    frame, columns = pivot.frame, key_columns(pivot)
    for name in pivot.levels:
        means, widths, is_best = (frame[f"{part}: {name}"].tolist() for part in _PARTS)
        cells = list(map(with_half_width, means, widths))
        columns.append(Column(name, cells, True, frozenset(r for r, b in enumerate(is_best) if b)))
    if any(frame["note"]):
        columns.append(Column("note", frame["note"].tolist()))
    return TextTable(columns, _caption(pivot), uses_booktabs=True)


def write_workbook(pivot: Pivot, output: Path) -> None:
    """Means and half-widths are numbers, in columns of their own."""
    keys, levels = pivot.keys.names, pivot.levels
    typed = as_typed(pivot.frame) if pivot.keys.by_family else pivot.frame

    def rows() -> Iterator[records.Row]:
        for record in typed.to_dict("records"):
            row = [record[key] for key in keys]
            for name in levels:
                mean, width, is_best = (record[f"{part}: {name}"] for part in _PARTS)
                row += [records.Bold(mean) if is_best else mean, width]
            yield [*row, record["note"] or None]
        yield from ([], [_caption(pivot)])

    names = [*keys, *(title for name in levels for title in (name, "±")), "note"]
    with replacing(output) as draft, draft.open("wb") as workbook:
        records.write_xlsx(names, rows(), workbook)


def _caption(pivot: Pivot) -> str:
    start = f"{pivot.title}, where {pivot.better} is better"
    if pivot.is_exact:
        return f"{start}. The best are marked."
    return (
        f"{start}: mean ± half-width at {100 * pivot.confidence:.10g}%. "
        "Those that cannot be ruled out as best are marked."
    )
