"""The commands that look into the lake, or tidy it."""

from contextlib import suppress

import click

import farm
from farm.cli import options
from farm.cli.console import say
from farm.cli.running import show_first_failure


@click.command()
@click.argument("study", required=False)
@options.lake
@options.output
def status(study: str | None, lake: str | None, output: options.Output) -> None:
    """How far each study is; for one study, also its first failure.

    \b
    Example:
      farm status two-recipes
    """
    studies = farm.status(study, lake=lake)
    if studies.empty:
        say("There is no study in this lake yet. Try `farm run two-recipes`.")
    if not (studies.empty and output.format == "table"):
        output.write(studies)
    if study is not None and studies["failed"].any():
        show_first_failure(study, lake)


@click.command()
@click.argument("sql")
@options.lake
@options.output
def query(sql: str, lake: str | None, output: options.Output) -> None:
    """Read-only SQL. Each kernel is a table with a `study` column.

    \b
    Example:
      farm query "SELECT policy, avg(cost) FROM furnace GROUP BY ALL"
    """
    from farm.output.tables.formats import write_batches
    from farm.studies.study import open_lake
    from storage.sql import run_query

    run_query(open_lake(lake), sql, lambda reader: write_batches(reader, *output))


@click.command()
@click.argument("study", required=False)
@options.lake
@options.output
def compact(study: str | None, lake: str | None, output: options.Output) -> None:
    """Merge the small files that an unfinished run leaves.

    \b
    Example:
      farm compact two-recipes
    """
    output.write(farm.compact(study, lake=lake))


@click.command()
@click.argument("study")
@click.option("--unused", is_flag=True, help="Only the rows that its latest design does not use.")
@click.option("--yes", is_flag=True, help="Do not ask.")
@options.lake
def remove(study: str, unused: bool, yes: bool, lake: str | None) -> None:
    """Delete a study, or its unused rows, for good.

    \b
    Example:
      farm remove two-recipes --unused --yes
    """
    if not yes:
        rows = farm.remove(study, unused=unused, dry_run=True, lake=lake)["removed"].item()
        what = f"{rows:,} unused rows of {study}" if unused else f"{study} and its {rows:,} rows"
        if rows or not unused:
            _confirm(f"Delete {what} for good?")
    done = farm.remove(study, unused=unused, lake=lake).iloc[0]
    kept = f", and kept {done['kept']:,}" if unused else ", and the study"
    say(f"{study}: removed {done['removed']:,} rows{kept}")


@click.command()
@click.argument("study")
@click.argument("name")
@options.lake
def rename(study: str, name: str, lake: str | None) -> None:
    """Give a study another name.

    \b
    Example:
      farm rename two-recipes first-try
    """
    farm.rename(study, name, lake=lake)
    say(f"{study} is now {name}. Give its design that `name` too, or the next run starts afresh.")


def _confirm(question: str) -> None:
    with suppress(click.Abort):  # there is nobody to answer
        if click.confirm(question, err=True):
            return
    raise farm.InputError("nothing was removed; answer y, or add --yes")
