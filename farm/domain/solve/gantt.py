"""Draws a schedule: a row for each family, or for each machine of a flowshop."""

import os
from typing import Any

from matplotlib.figure import Figure

from farm.output.charts.figures import check_figure_name, save
from farm.output.charts.style import COLOURS, plot_style

DOTS_AN_INCH = 130
WIDTH_INCHES = 11
MAX_NAMED_ROWS = 60
#: Across the whole chart, at the size of the bars' labels.
CHARACTERS_ACROSS = 150


def draw(schedule: list[dict[str, Any]], path: str | os.PathLike[str]) -> None:
    check_figure_name(path)
    rows: dict[str, list[tuple[float, float, int, tuple[str, ...]]]] = {}
    for number, batch in enumerate(schedule):
        if "family" in batch:
            bars = rows.setdefault(batch["family"], [])
            colour = list(rows).index(batch["family"])
            bars.append((batch["start"], batch["end"], colour, batch["jobs"]))
        else:
            for machine, span in enumerate(zip(batch["starts"], batch["ends"], strict=True), 1):
                rows.setdefault(str(machine), []).append((*span, number, batch["orders"]))
    makespan = max(batch["end"] for batch in schedule)
    with plot_style():
        figure = Figure((WIDTH_INCHES, 1.2 + min(0.55 * len(rows), 14)), layout="constrained")
        axes = figure.subplots()
        for row, bars in enumerate(rows.values()):
            axes.broken_barh(
                [(start, end - start) for start, end, _, _ in bars],
                (row - 0.35, 0.7),
                facecolors=[COLOURS[colour % 6] for _, _, colour, _ in bars],
                edgecolor="white",
                linewidth=0.8 if len(schedule) < 200 else 0,
            )
            for start, end, _, names in bars:
                label = _fitted(names, CHARACTERS_ACROSS * (end - start) / makespan)
                if label and len(rows) <= MAX_NAMED_ROWS:
                    axes.text(
                        (start + end) / 2,
                        row,
                        label,
                        ha="center",
                        va="center",
                        color="white",
                        size=8,
                    )
        named = list(rows) if len(rows) <= MAX_NAMED_ROWS else []
        axes.set_yticks(range(len(named)), [name[:30] for name in named])
        axes.set(xlim=(0, makespan * 1.01), ylim=(len(rows) - 0.5, -0.5), xlabel="time")
        axes.set_ylabel("family" if "family" in schedule[0] else "machine")
        axes.grid(axis="y", visible=False)
        save(figure, path, dpi=DOTS_AN_INCH)


def _fitted(names: tuple[str, ...], room: float) -> str:
    """The names if they fit on the bar, or else how many there are."""
    return next((text for text in (", ".join(names), f"({len(names)})") if len(text) <= room), "")
