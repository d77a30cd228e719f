"""The comparison with the papers, as one HTML file."""

import os

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from farm.domain.reproduce.tables import VERDICTS, figures_table, tally_table
from farm.output.charts.style import COLOURS, MARKERS, plot_style
from farm.output.report.page import embedded, write_page


def write_report(
    figures: pd.DataFrame, citations: dict[str, str], quick: bool, output: str | os.PathLike[str]
) -> None:
    papers = []
    for name, citation in citations.items():
        own = figures[figures["paper"] == name].drop(columns="paper")
        papers.append(
            {
                "name": name,
                "citation": citation,
                "tally": tally_table(own),
                "plot": _plot(own),
                "disagreements": figures_table(own[own["verdict"] == "disagrees"]),
                "figures": figures_table(own),
            }
        )
    write_page("reproduction.html", output, papers=papers, quick=quick)


def _plot(figures: pd.DataFrame) -> str | None:
    """How far ours lie from the published figures that can be compared."""
    finite = np.isfinite(figures["ours"]) & np.isfinite(figures["published"])
    shown = figures[finite & (figures["published"] > 0) & (figures["verdict"] != VERDICTS[2])]
    if len(shown) < 10:
        return None
    with plot_style():
        figure = Figure(figsize=(10, 3.6), layout="constrained")
        axes = figure.subplots()
        for verdict, colour, marker in zip(VERDICTS[:2], COLOURS, MARKERS, strict=False):
            part = shown[shown["verdict"] == verdict]
            change = 100 * (part["ours"] / part["published"] - 1)
            axes.scatter(part["published"], change, 12, colour, marker=marker, label=verdict)
        axes.axhline(0, color="black", linewidth=0.6)
        axes.set(xscale="log", xlabel="published", ylabel="ours, % above published")
        if max(map(abs, axes.get_ylim())) > 20:
            axes.set_yscale("symlog", linthresh=10)
        axes.margins(y=0.08)
        axes.autoscale()
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter("{x:g}")
            axis.set_minor_formatter("")
        figure.legend(loc="outside upper center", ncols=2)
        return embedded(figure)
