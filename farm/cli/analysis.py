"""The commands that turn rows into answers."""

import re
from typing import Any

import click

from farm.cli import options
from farm.cli.console import say

#: Not inside brackets, where it is part of an item's name.
_COMMA = re.compile(r",(?![^\[]*\])")
#: With more items of list metrics than this, `summary` leaves them off the screen.
_MOST_ITEMS = 40

_by = click.option(
    "--by", metavar="F,G", multiple=True, help="Keep these factors apart and pool over the rest."
)
_failed = click.option(
    "--failed",
    type=click.Choice(["worst", "drop"]),
    help="Count failed replications as the worst seen, or leave them out.  "
    "[default: no verdict where they could matter]",
)


def _shares(context: click.Context, parameter: click.Parameter, given: tuple[str, ...]) -> Any:
    try:
        return [float(name) for name in _names(given) or ()] or None
    except ValueError:
        raise click.BadParameter("should be shares between commas, as in 0.5,0.95") from None


@click.command()
@click.argument("study")
@click.option("--metric", metavar="M,N", multiple=True, help="[default: all]")
@_by
@click.option(
    "--quantile",
    metavar="P,Q",
    multiple=True,
    callback=_shares,
    help="Give these quantiles of the replications, in place of the mean.",
)
@options.confidence
@click.option(
    "--all",
    "all_points",
    is_flag=True,
    help="Include what only earlier designs of the study asked for.",
)
@options.lake
@options.output
def summary(
    study: str, metric: tuple[str, ...], by: tuple[str, ...], output: options.Output, **rest: Any
) -> None:
    """Means with confidence intervals.

    \b
    Example:
      farm summary two-recipes --metric cost --by policy
    """
    from farm.output.tables.layouts import summary_table
    from farm.stats.summaries import summary_result

    table = summary_result(study, metric=_names(metric), by=_names(by), **rest)
    frame = table.frame
    items = frame["metric"][frame["metric"].str.endswith("]")]
    lists = list(dict.fromkeys(item.partition("[")[0] for item in items))
    is_long = items.nunique() > _MOST_ITEMS and len(items) < len(frame)
    if is_long and not metric and output.format == "table" and not output.path:
        output.write(
            table.with_frame(frame.drop(items.index).reset_index(drop=True)), summary_table
        )
        say(f"These have many items, so ask for one with --metric: {', '.join(lists)}")
    else:
        output.write(table, summary_table)


@click.command()
@click.argument("study")
@click.option("--factor", metavar="F", help="The factor whose levels compete.")
@click.option(
    "--baseline",
    required=True,
    metavar="LEVEL",
    help="The level to measure the others against; without --factor, another study.",
)
@click.option("--metric", metavar="M,N", multiple=True, help="[default: the kernel's main metric]")
@_by
@options.better
@_failed
@options.confidence
@options.lake
@options.output
def compare(
    study: str, metric: tuple[str, ...], by: tuple[str, ...], output: options.Output, **rest: Any
) -> None:
    """Differences from a baseline, with intervals and p-values.

    \b
    Example:
      farm compare two-recipes --factor policy --baseline H
    """
    from farm.output.tables.layouts import comparison_table
    from farm.stats.verdicts.comparisons import compare_result

    output.write(
        compare_result(study, metric=_names(metric), by=_names(by), **rest), comparison_table
    )


@click.command()
@click.argument("study")
@click.option(
    "--factor", metavar="F", help="The factor whose levels compete.  [default: all points]"
)
@options.metric
@options.better
@_failed
@options.confidence
@options.lake
@options.output
def best(study: str, output: options.Output, **rest: Any) -> None:
    """The levels or points that cannot be ruled out as best.

    \b
    Example:
      farm best two-recipes --factor policy
    """
    from farm.output.tables.layouts import best_table
    from farm.stats.verdicts.best import best_result

    output.write(best_result(study, **rest), best_table)


@click.command()
@click.argument("study")
@options.metric
@options.confidence
@options.lake
@options.output
def sensitivity(study: str, output: options.Output, **rest: Any) -> None:
    """Which parameters matter, as shares of the variance.

    \b
    Example:
      farm sensitivity two-recipes
    """
    from farm.output.tables.layouts import sensitivity_table
    from farm.stats.sensitivity.indices import sensitivity_result

    output.write(sensitivity_result(study, **rest), sensitivity_table)


def _names(given: tuple[str, ...]) -> list[str] | None:
    names = [name.strip() for text in given for name in _COMMA.split(text) if name.strip()]
    return names if given else None
