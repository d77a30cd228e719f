"""The `trace` command."""

from typing import Any

import click

import farm
from farm.cli import options
from farm.cli.console import announcing_compilation, say

#: Of a table for people, unless `--limit` says otherwise.
_FIRST_ROWS = 50


@click.command()
@click.argument("study")
@click.option(
    "--point",
    "names",
    multiple=True,
    metavar="P",
    help="A label, an identity, or levels such as policy=H,traffic_intensity=0.7.",
)
@click.option("--replication", type=click.IntRange(0), default=0, show_default=True, metavar="N")
@click.option(
    "--show",
    type=click.Choice(["events", "batches", "welch"]),
    help="[default: events; batches and queues in a figure]",
)
@click.option("--from", "start", type=float, metavar="TIME", help="Leave out what comes before.")
@click.option("--until", type=float, metavar="TIME", help="Leave out what comes after.")
@click.option(
    "--group", "groups", multiple=True, metavar="G", help="Only this group of a fab; may repeat."
)
@click.option(
    "--limit",
    type=click.IntRange(1),
    metavar="N",
    help=f"The first N rows.  [default: {_FIRST_ROWS} in a table for people, or else all]",
)
@click.option(
    "--replications",
    type=click.IntRange(1),
    metavar="N",
    help="The most that welch runs.  [default: 20]",
)
@click.option(
    "--folder", metavar="PATH", help="Of the design's rules and data, if they have moved."
)
@options.lake
@options.output
def trace(
    study: str,
    names: tuple[str, ...],
    show: str | None,
    limit: int | None,
    output: options.Output,
    **rest: Any,
) -> None:
    """One replication again, event by event, checked against its row.

    With -o FILE.png, .pdf or .svg it draws the batches and the queues. `--show welch` gives the
    mean queue over replications, which shows how long the warm-up should be.

    \b
    Example:
      farm trace two-recipes --point policy=H,traffic_intensity=0.7 -o batches.png
      farm trace two-recipes --point policy=H,traffic_intensity=0.7 --show welch -o welch.png
    """
    from farm.domain.trace.frames import trace_table
    from farm.output.charts.figures import is_figure_name

    point, is_figure = ",".join(names) or None, is_figure_name(output.path)
    show = show or ("batches" if is_figure else "events")
    if is_figure and (show == "events" or output.format != "table"):
        raise click.UsageError(f"{output.path} would be a figure, which shows batches or welch")
    with announcing_compilation("the simulator"):
        if is_figure:
            farm.plot_trace(study, point, output.path, show=show, **rest)
        elif output.is_for_people and limit is None:
            frame = farm.trace(study, point, show=show, limit=_FIRST_ROWS + 1, **rest)
            output.write(frame.head(_FIRST_ROWS), trace_table)
            if len(frame) > _FIRST_ROWS:
                say(f"These are the first {_FIRST_ROWS} rows; -o FILE.csv writes all.")
        else:
            output.write(farm.trace(study, point, show=show, limit=limit, **rest), trace_table)
    one = f"Replication {rest['replication']}"
    say(f"{'Each replication' if show == 'welch' else one} gave its stored row again.")
    if output.path:
        say(f"wrote {output.path}")
