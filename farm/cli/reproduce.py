"""The `reproduce` command."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

import farm
from farm.cli import options
from farm.cli.console import say


@click.command()
@click.argument("paper", required=False)
@click.option(
    "--data",
    type=click.Path(path_type=Path),
    metavar="FOLDER",
    help="The folder with SMT2020's models, for smt2020.",
)
@click.option("--quick", is_flag=True, help="Fewer cases and shorter runs.")
@click.option(
    "--report",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="FILE",
    help="Also write an HTML report.",
)
@options.engine
@options.lake
@options.output
def reproduce(paper: str | None, output: options.Output, **rest: Any) -> None:
    """Set each published figure beside ours, with a verdict.

    PAPER is duenyas-neale, laub, tajan, tangudu-kurz or van-der-zee; by default all five.
    With --data it may also be smt2020, the testbed of whole fabs.

    \b
    Example:
      farm reproduce van-der-zee --quick --report papers.html
    """
    from farm.domain.reproduce.tables import figures_table, tally_table

    if output.path is not None and output.path.suffix.lower() == ".html":
        rest["report"], output = output.path, output._replace(path=None)
    figures = farm.reproduce(paper, **rest)
    if output.format == "table" and output.path is None:
        for name, own in figures.groupby("paper", sort=False):
            output.write_table(replace(figures_table(own.drop(columns="paper")), caption=str(name)))
            click.echo()
        output.write(figures, tally_table)
    else:
        output.write(figures, figures_table)
    if rest["report"]:
        say(f"wrote {rest['report']}")
