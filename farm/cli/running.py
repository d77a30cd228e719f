"""The `run` command."""

import sys
from typing import Any

import click

import farm
from farm.cli import options
from farm.cli.console import WORK_FAILED, say


@click.command()
@click.argument("design")
@click.option(
    "--replications", type=click.IntRange(1), metavar="N", help="Replace the design's number."
)
@click.option(
    "--set",
    "assignments",
    multiple=True,
    metavar="NAME=VALUE",
    help="Replace a parameter, a factor's levels, the seed or the name.",
)
@options.engine
@click.option("--dry-run", is_flag=True, help="Show the points and what is missing; run nothing.")
@options.lake
@options.output
def run(
    design: str,
    replications: int | None,
    assignments: tuple[str, ...],
    dry_run: bool,
    lake: str | None,
    output: options.Output,
    **engine: Any,
) -> None:
    """Run a study, and summarise it. Stored results are not computed again.

    DESIGN is a file, or the name of a bundled design (see `farm designs`).

    \b
    Example:
      farm run study.yaml --replications 50 --set 'policy=[H, HA]'
    """
    from farm.execution.planning import plan_result
    from farm.output.tables import layouts
    from farm.stats.summaries import summary_result
    from farm.stats.verdicts.best import best_result

    given: dict[str, Any] = {"lake": lake, "settings": _settings(assignments)}
    if replications is not None:
        given["replications"] = replications
    if dry_run:
        plan = plan_result(design, **given)
        output.write(plan, layouts.plan_table)
        points = plan.frame
        wanted, done = points["replications"].sum(), points["done"].sum()
        say(f"{len(points):,} points, {wanted:,} replications; {wanted - done:,} to compute")
        return
    result = farm.run(design, **given, **engine)
    if result._described.selection and output.is_for_people and not result.failed:
        output.write(best_result(result._described, result.lake), layouts.select_table)
    else:
        summary = summary_result(result._described, result.lake, main_only=output.is_for_people)
        is_on_screen = output == ("table", None) and sys.stdout.isatty()
        is_long = is_on_screen and len(summary.frame) > 4 * layouts.DIGEST_ROWS
        output.write(summary, layouts.digest_table if is_long else layouts.summary_table)
    if result.failed:
        show_first_failure(result.study, lake)
        raise click.exceptions.Exit(WORK_FAILED)


def show_first_failure(study: str, lake: str | None) -> None:
    failed = farm.failures(study, lake=lake)
    first = failed.iloc[0]
    say(f"\n{len(failed):,} failed; the next run tries them again.")
    say(f"The first is replication {first['replication']} of point {first['point']}:")
    say(first["error"])


def _settings(assignments: tuple[str, ...]) -> dict[str, Any]:
    from farm.design.document import parse

    settings = {}
    for assignment in assignments:
        name, equals, text = (part.strip() for part in assignment.partition("="))
        if not (name and equals):
            raise click.UsageError(f"--set takes NAME=VALUE, not {assignment!r}")
        settings[name] = parse(f"--set {name}", text).root
    return settings
