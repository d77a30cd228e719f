"""The commands that make something to show: a report, a figure, a paper's table."""

from pathlib import Path
from typing import Any

import click

import farm
from farm.cli import options
from farm.cli.console import say

_FILE = click.Path(dir_okay=False, path_type=Path)
_factor = click.option(
    "--factor", metavar="F", help="The factor to compare.  [default: the last with named levels]"
)
_baseline = click.option("--baseline", metavar="LEVEL", help="[default: the factor's first level]")
_question = options.together(options.better, options.confidence, options.lake)


@click.command()
@click.argument("study")
@click.option("-o", "--output", type=_FILE, help="[default: STUDY.html]")
@options.metric
@_factor
@_baseline
@_question
def report(study: str, **rest: Any) -> None:
    """One HTML file with the answer, plots and tables to explore.

    \b
    Example:
      farm report two-recipes -o report.html
    """
    say(f"wrote {farm.report(study, **rest)}")


@click.command()
@click.argument("study")
@click.option("-o", "--output", type=_FILE, help="A .pdf, .svg or .png.  [default: STUDY.pdf]")
@click.option(
    "--kind",
    type=click.Choice(["means", "differences", "winners", "effects", "sensitivity", "selection"]),
    default="means",
    show_default=True,
)
@options.metric
@_factor
@_baseline
@click.option("--width", type=float, default=6.5, show_default=True, help="In inches.")
@_question
def plot(study: str, output: Path | None, **rest: Any) -> None:
    """One figure, as PDF, SVG or PNG.

    \b
    Example:
      farm plot two-recipes --kind differences -o figure.pdf
    """
    path = output or f"{study}.pdf"
    farm.plot(study, path, **rest)
    say(f"wrote {path}")


@click.command()
@click.argument("study")
@_factor
@options.metric
@_question
@options.output
def table(study: str, output: options.Output, **rest: Any) -> None:
    """Settings by levels, with the best marked, as papers print it.

    \b
    Example:
      farm table two-recipes --format latex
    """
    from farm.output.tables.pivoting import pivot_table, table_result, write_workbook

    pivot = table_result(study, **rest)
    if output.format == "xlsx" and output.path:
        write_workbook(pivot, output.path)
    else:
        output.write(pivot, pivot_table)
