"""The `replay` command."""

from functools import partial
from typing import Any

import click

from farm.cli import options
from farm.cli.console import announcing_compilation, say


def _time(name: str, help: str, **more: Any) -> Any:
    return click.option(name, type=float, metavar="TIME", help=help, **more)


@click.command()
@click.argument("arrivals")
@click.option(
    "--families",
    required=True,
    metavar="FILE",
    help="Columns: family, capacity, processing_time, and perhaps holding_cost, min_batch, "
    "max_wait, setup_time and queue_time_limit.",
)
@click.option("--machines", type=click.IntRange(1), default=1, show_default=True)
@click.option(
    "--policy",
    "policies",
    multiple=True,
    metavar="P",
    help="A rule, or rules.py:function; may repeat.  [default: all that apply]",
)
@click.option(
    "--show",
    type=click.Choice(["rules", "families", "batches"]),
    default="rules",
    show_default=True,
    help="The ranking, the results by family, or each rule's batches.",
)
@click.option("--min-batch", type=int, metavar="N", help="The fewest jobs in a batch.")
@_time("--max-wait", "After this wait a smaller batch may start, and no machine stays idle.")
@_time("--setup-time", "To change a machine over to another family.")
@_time("--queue-time-limit", "Report the share of jobs that wait longer.")
@_time("--mttf", "Mean time to a breakdown; once, or once for each machine.", multiple=True)
@_time("--mttr", "Mean time of a repair, likewise.", multiple=True)
@click.option(
    "--ties",
    type=click.Choice(["listed", "oldest"]),
    default="listed",
    show_default=True,
    help="Equal families go by name, or by their oldest jobs.",
)
@_time(
    "--forecast-error", "Standard deviation of the arrival times that rules are told.", default=0.0
)
@click.option(
    "--seed", type=click.IntRange(0), default=0, help="For breakdowns and forecast errors."
)
@_time("--block", "Length of the bootstrap's blocks.  [default: a tenth of the log]")
@options.reading
@options.output
def replay(
    arrivals: str,
    mttf: tuple[float, ...],
    mttr: tuple[float, ...],
    output: options.Output,
    **rest: Any,
) -> None:
    """Rank the furnace rules on your own history.

    ARRIVALS is a table with the columns time and family. With actual_start too, the rules are
    compared with what really happened.

    \b
    Example:
      farm replay arrivals.csv --families families.csv --machines 4 --time-unit hours
      farm replay arrivals.csv --families families.csv --policy PRICE --show batches -o plan.csv
    """
    from farm.domain.replay.replaying import replay_result
    from farm.domain.replay.tables import replay_table

    with announcing_compilation("the rules"):
        frame, facts = replay_result(
            arrivals, as_flags=True, mttf=mttf or None, mttr=mttr or None, **rest
        )
    output.write(frame, partial(replay_table, facts=facts))
    if output.is_for_people and rest["show"] == "rules":
        for policy, numbers in facts.tuned_numbers.items():
            used = (f"{name} {number:g}" for name, number in numbers.items() if number)
            say(f"{policy} tuned itself to {', '.join(used)}")
