"""The table of a paper: a row for each setting, a column for each level, and the best in bold."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from farm.errors import InputError
from farm.output.cells import with_half_width
from farm.output.files import replacing
from farm.output.findings import Findings
from farm.output.tables import records
from farm.output.tables.layouts import key_columns, without_rounding_error
from farm.output.tables.text_table import Column, TextTable
from farm.stats.verdicts.evidence import Better, assumed_better
from farm.studies.columns import spelled
from farm.studies.results import Results, analyse
from farm.studies.study import LakeLocation
from farm.studies.typed import as_typed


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

    def pivot(results: Results) -> pd.DataFrame:
        findings = Findings.of(results, metric, factor, None, better, confidence)
        if findings.factor is None:
            varying = ", ".join(results.study.varying) or "none"
            raise InputError(f"{study}: name the columns' factor with --factor, of: {varying}")
        if findings.better is None:
            assumed_better(findings.series)
        return _pivoted(findings, findings.factor)

    return analyse(study, lake, pivot)


def _pivoted(findings: Findings, factor: str) -> pd.DataFrame:
    study, ranking = findings.study, findings.ranking
    *keys, column = ranking.attrs["keys"]
    names = dict(zip(study.levels(factor), map(spelled, study.typed_levels(factor)), strict=True))
    if len(set(names.values())) < len(names):
        names = {level: repr(level) for level in names}
    rows = []
    for contest in map(without_rounding_error, findings.contests):
        row: dict[str, Any] = {f"could_be_best: {name}": False for name in names.values()}
        notes = []
        for point in contest.to_dict("records"):
            name = names[point[column]]
            if point["verdict"] != "not ranked":
                row |= {f"{part}: {name}": point[part] for part in _PARTS}
            notes += [f"{name}: {point['note']}"] * bool(point["note"])
        rows.append(row | {"note": "; ".join(notes)})
    cells = pd.DataFrame(
        rows, columns=[*(f"{p}: {n}" for n in names.values() for p in _PARTS), "note"]
    )
    firsts = findings.leaders[keys]
    frame = pd.concat([firsts.reset_index(drop=True), cells], axis=1)
    shown = [name for name in ranking.attrs["shown"] if name != column]
    frame.attrs = ranking.attrs | {"keys": keys, "shown": shown, "levels": list(names.values())}
    frame.attrs["metric"] = findings.title
    return frame


_PARTS = ("mean", "half_width", "could_be_best")


def pivot_table(frame: pd.DataFrame) -> TextTable:
    columns = key_columns(frame)
    for name in frame.attrs["levels"]:
        means, widths, is_best = (frame[f"{part}: {name}"].tolist() for part in _PARTS)
        cells = list(map(with_half_width, means, widths))
        columns.append(Column(name, cells, True, frozenset(r for r, b in enumerate(is_best) if b)))
    if any(frame["note"]):
        columns.append(Column("note", frame["note"].tolist()))
    return TextTable(columns, _caption(frame), uses_booktabs=True)


def write_workbook(frame: pd.DataFrame, output: Path) -> None:
    """Means and half-widths are numbers, in columns of their own."""
    keys, levels = frame.attrs["keys"], frame.attrs["levels"]
    typed = as_typed(frame) if frame.attrs["by_family"] else frame

    def rows() -> Iterator[records.Row]:
        for record in typed.to_dict("records"):
            row = [record[key] for key in keys]
            for name in levels:
                mean, width, is_best = (record[f"{part}: {name}"] for part in _PARTS)
                row += [records.Bold(mean) if is_best else mean, width]
            yield [*row, record["note"] or None]
        yield from ([], [_caption(frame)])

    names = [*keys, *(title for name in levels for title in (name, "±")), "note"]
    with replacing(output) as draft, draft.open("wb") as workbook:
        records.write_xlsx(names, rows(), workbook)


def _caption(frame: pd.DataFrame) -> str:
    about = frame.attrs
    start = f"{about['metric']}, where {about['better']} is better"
    if about["exact"]:
        return f"{start}. The best are marked."
    return (
        f"{start}: mean ± half-width at {100 * about['confidence']:.10g}%. "
        "Those that cannot be ruled out as best are marked."
    )
