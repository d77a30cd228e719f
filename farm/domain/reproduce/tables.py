"""The comparison with the papers, as tables for a person."""

import math

import pandas as pd

from farm.output.cells import rounded
from farm.output.tables.layouts import changes_in, plain_table
from farm.output.tables.text_table import Column, TextTable
from farm.studies.columns import spelled

VERDICTS = ["agrees", "disagrees", "not comparable"]


def figures_table(figures: pd.DataFrame) -> TextTable:
    widths = figures["half_width"].tolist()
    numbers = [
        Column("published", [spelled(value) for value in figures["published"]], True),
        Column(
            "ours", [rounded(*pair) for pair in zip(figures["ours"], widths, strict=True)], True
        ),
        Column("±", ["" if math.isnan(width) else rounded(width, width) for width in widths], True),
    ]
    texts = [name for name in ("paper", "table", "case", "measure") if name in figures]
    columns = [
        *plain_table(figures[texts]).columns,
        *numbers,
        *plain_table(figures[["verdict"]]).columns,
    ]
    return TextTable(columns, breaks=changes_in(figures, texts[:-2]))


def tally_table(figures: pd.DataFrame) -> TextTable:
    """How many figures got each verdict, under each rule."""
    keys = [name for name in ("paper", "table", "rule") if name in figures]
    counts = pd.DataFrame({verdict: figures["verdict"] == verdict for verdict in VERDICTS})
    tally = counts.groupby([figures[key] for key in keys], sort=False).sum().reset_index()
    return plain_table(tally[[*keys[:-1], *VERDICTS, "rule"]])
