"""Each command's records, as the table that a person reads."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from farm.output.cells import interval, p_value, quoted, rounded, shortened
from farm.output.tables.text_table import Column, TextTable, column_of
from farm.studies.frames import IntervalTable, PointTable

if TYPE_CHECKING:  # a plain table should not wait for scipy
    from farm.stats.verdicts.best import BestTable

MOST_UNDECIDED = 20
DIGEST_ROWS = 10

_METHODS = {
    "paired": "paired by replication",
    "welch": "by Welch's method",
    "mcnemar": "paired, by McNemar's exact test",
    "fisher": "by Fisher's exact test",
    "exact": "exact",
}


def plain_table(frame: pd.DataFrame, caption: str = "") -> TextTable:
    return TextTable([_column(name, cells) for name, cells in frame.items()], caption)


def plan_table(table: PointTable) -> TextTable:
    keys = [column_of(name, levels) for name, levels in table.shown_levels().items()]
    return TextTable(keys + plain_table(table.frame.drop(columns=[*table.keys.names])).columns)


def aligned_table(frame: pd.DataFrame, caption: str = "") -> TextTable:
    """Each column of fractions to one number of decimals, which gives its largest five digits."""
    columns = [
        _rounded(str(name), cells, [cells.abs().max() / 1000] * len(cells))
        if cells.dtype == float
        else _column(name, cells)
        for name, cells in frame.items()
    ]
    return TextTable(columns, caption)


def summary_table(table: IntervalTable) -> TextTable:
    frame = without_rounding_error(table.frame)
    metrics = frame["metric"].unique()
    columns = [*key_columns(table), _column("metric", frame["metric"])]
    if "value" in frame and "mean" not in frame:
        widths = (frame["high"] - frame["low"]) / 2
        columns += [_column("quantile", frame["quantile"]), _column("n", frame["n"])]
        columns.append(_rounded("value", frame["value"], widths))
        ends = zip(frame["low"], frame["high"], widths, strict=True)
        cells = [f"[{rounded(low, width)}, {rounded(high, width)}]" for low, high, width in ends]
        columns.append(Column(f"{_confidence(table)} interval", cells, True))
    elif table.is_exact:
        columns.append(_rounded("value", frame["mean"], frame["half_width"]))
    else:
        columns += [
            _column("n", frame["n"]),
            _rounded("mean", frame["mean"], frame["half_width"]),
            _rounded("±", frame["half_width"], frame["half_width"]),
            _intervals(f"{_confidence(table)} interval", frame["low"], frame["high"]),
        ]
    breaks = changes_in(frame, ["metric"]) if len(frame) > len(metrics) else frozenset()
    return TextTable(columns + _notes(frame), breaks=breaks)


def digest_table(table: IntervalTable) -> TextTable:
    """Both ends of a long summary of one metric."""
    summary = table.frame
    ordered, half = summary.dropna(subset="mean").sort_values("mean"), DIGEST_ROWS // 2
    if len(ordered) <= DIGEST_ROWS:
        ordered, ends = summary.iloc[:DIGEST_ROWS], f"The first {DIGEST_ROWS}"
    else:
        ordered = ordered.iloc[[*range(half), *range(-half, 0)]]
        ends = f"The {half} lowest and the {half} highest"
    caption = f"{ends} of {len(summary):,} points; `farm summary` lists them all."
    if noted := np.count_nonzero(summary["note"] != ""):
        caption += f" {noted:,} {'has' if noted == 1 else 'have'} a note."
    # The interval repeats the half-width, and would make the lines wrap.
    columns = summary_table(table.with_frame(ordered)).columns
    columns = [c for c in columns if not c.title.endswith("% interval")]
    return TextTable(columns, caption, frozenset([half]))


def comparison_table(table: IntervalTable) -> TextTable:
    frame = without_rounding_error(table.frame)
    percent_width = (frame["percent_high"] - frame["percent_low"]) / 2
    percents = _rounded("change", frame["percent"], percent_width.fillna(0.1), signed=True)
    difference = _rounded("difference", frame["difference"], frame["half_width"], signed=True)
    change = Column(
        "change", [cell if cell == "-" else f"{cell}%" for cell in percents.cells], True
    )
    columns = key_columns(table)
    if len(metrics := frame["metric"].unique()) > 1:
        columns.append(_column("metric", frame["metric"]))
    if table.is_exact:
        columns += [difference, change]
    else:
        columns += [
            _column("n", frame["n"]),
            difference,
            _intervals(f"{_confidence(table)} interval", frame["low"], frame["high"], signed=True),
            change,
            _intervals("its interval", frame["percent_low"], frame["percent_high"], True, "%"),
            Column("p (Holm)", [p_value(p) for p in frame["p_holm"]], True),
        ]
    columns.append(_column("verdict", frame["verdict"]))
    methods = " and ".join(_METHODS[test] for test in frame["test"].unique())
    caption = f"{', '.join(metrics)} against {quoted(frame['baseline'].iloc[0])}, {methods}"
    gains = frame["pairing_gain"][np.isfinite(frame["pairing_gain"])]
    if len(gains) and not table.is_exact:
        gain = gains.median()
        helps = f"unpaired, it would take {gain:,.{int(gain < 10)}f} times as many replications"
        caption += f"; {helps if gain >= 1.2 else 'the pairing helps little here'}"
    breaks = _setting_breaks(table) | changes_in(frame, ["metric"])
    return TextTable(columns + _notes(frame), caption, breaks)


def best_table(table: "BestTable") -> TextTable:
    frame = table.frame
    scale = (frame["behind_at_most"] - frame["behind"]).where(lambda x: x > 0, frame["half_width"])
    columns, by_setting = key_columns(table), table.by_setting
    caption = f"{frame['metric'].iloc[0]}, where {table.better} is better"
    if table.is_exact:
        columns += [
            _rounded("value", frame["mean"], scale),
            _rounded("behind", frame["behind"], scale),
        ]
    else:
        caption += f"; {_confidence(table)} confidence" + (" at each setting" if by_setting else "")
        columns += [
            _column("n", frame["n"]),
            _rounded("mean", frame["mean"], frame["half_width"]),
            _rounded("behind", frame["behind"], scale),
            _rounded("at most", frame["behind_at_most"], scale),
        ]
    if table.select_promise:
        caption += f". Selected means {table.select_promise}"
    columns += [_column("verdict", frame["verdict"]), *_notes(frame)]
    return TextTable(columns, caption, _setting_breaks(table) if by_setting else frozenset())


def select_table(table: "BestTable") -> TextTable:
    """Only what `select` chose, and the first of the rivals that it left open."""
    caption = f"{table.frame['metric'].iloc[0]}, where {table.better} is better"
    is_open = table.frame["verdict"] == "undecided"
    is_chosen = table.frame["verdict"].isin(["selected", "leading"])
    frame = table.frame[is_chosen | (is_open & (is_open.cumsum() <= MOST_UNDECIDED))]
    frame = without_rounding_error(frame)
    table = table.with_frame(frame)
    columns = [
        *key_columns(table),
        _column("n", frame["n"]),
        _rounded("mean", frame["mean"], frame["half_width"]),
        _rounded("±", frame["half_width"], frame["half_width"]),
        _column("verdict", frame["verdict"]),
    ]
    return TextTable(columns + _notes(frame), f"{caption}. Selected means {table.select_promise}")


def sensitivity_table(table: IntervalTable) -> TextTable:
    frame = table.frame

    def percents(name: str) -> list[str]:
        return [
            "-" if np.isnan(share) else f"{rounded(100 * share, 1.0)}%" for share in frame[name]
        ]

    columns = [*key_columns(table), _column("factor", frame["factor"])]
    for index in ("first_order", "total"):
        ends = zip(percents(f"{index}_low"), percents(f"{index}_high"), strict=True)
        columns += [
            Column(index.replace("_", " "), percents(index), True),
            Column(f"{_confidence(table)} interval", [f"[{a}, {b}]" for a, b in ends], True),
        ]
    first = frame.iloc[0]
    caption = f"Shares of the variance of the mean of {first['metric']}, from "
    caption += {"saltelli": "a Saltelli sample", "factorial": "a full factorial"}.get(
        first["method"], f"a fitted model that explains {percents('fit')[0]} at unseen points"
    )
    if frame["noise_share"].nunique() > 1:
        columns.append(Column("noise", percents("noise_share"), True))
    elif first["noise_share"] > 0:
        caption += (
            f". Noise, {percents('noise_share')[0]} of a replication's variance, is taken out"
        )
    breaks = changes_in(frame, table.keys.names)
    return TextTable(columns + _notes(frame), caption, breaks)


def without_rounding_error(frame: pd.DataFrame) -> pd.DataFrame:
    """A mean of 1 ± 1e-16 is 1."""
    if "half_width" not in frame or "mean" not in frame:
        return frame
    is_real = ~(frame["half_width"] < 1e-13 * frame["mean"].abs())
    return frame.assign(half_width=frame["half_width"].where(is_real, 0.0))


def _column(title: Any, cells: "pd.Series[Any]") -> Column:
    values = [cell.tolist() if hasattr(cell, "tolist") else cell for cell in cells.tolist()]
    return column_of(str(title), [None if value is pd.NA else value for value in values])


def key_columns(table: PointTable) -> list[Column]:
    return [
        replace(column_of(name, shortened(levels)), is_key=True)
        for name, levels in table.shown_levels().items()
    ]


def _notes(frame: pd.DataFrame) -> list[Column]:
    return [_column("note", frame["note"])] if any(frame["note"]) else []


def _rounded(
    title: str, values: Iterable[float], widths: Iterable[float], signed: bool = False
) -> Column:
    return Column(title, [rounded(v, w, signed) for v, w in zip(values, widths, strict=True)], True)


def _intervals(
    title: str, lows: Iterable[float], highs: Iterable[float], signed: bool = False, unit: str = ""
) -> Column:
    return Column(
        title, [interval(a, b, signed, unit) for a, b in zip(lows, highs, strict=True)], True
    )


def _confidence(table: IntervalTable) -> str:
    return f"{100 * table.confidence:.10g}%"


def _setting_breaks(table: PointTable) -> frozenset[int]:
    breaks = changes_in(table.frame, table.keys.names[:-1])
    return breaks if len(breaks) < len(table.frame) - 1 else frozenset()


def changes_in(frame: pd.DataFrame, names: Iterable[str]) -> frozenset[int]:
    keys = list(zip(*(frame[name].tolist() for name in names), strict=True))
    return frozenset(row for row in range(1, len(keys)) if keys[row] != keys[row - 1])
