"""The `solve` commands."""

import json
import re
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import click

import farm
from farm.cli import options
from farm.cli.console import INTERRUPTED, WORK_FAILED, announcing_compilation, say
from farm.cli.solver_progress import showing_progress

if TYPE_CHECKING:
    from farm.domain.solve.solved import Solved

_JSON_KEYS = ("objective", "bound", "optimal", "interrupted", "schedule")

_limits = options.together(
    click.option("--time-limit", type=float, default=60.0, show_default=True, metavar="SECONDS"),
    click.option("--memory-limit", type=float, default=1024.0, show_default=True, metavar="MB"),
    click.option("--gantt", metavar="FILE", help="Draw the schedule, as .png, .svg or .pdf."),
)


@click.group()
def solve() -> None:
    """Find the best schedule for your own jobs or orders.

    At a limit, or on Ctrl-C, it gives the best schedule so far with a bound.

    \b
    Example:
      farm solve tardiness jobs.csv --capacity 2
    """


def _count_or_file(context: click.Context, parameter: click.Parameter, text: str | None) -> Any:
    if text is None or not re.fullmatch(r"[+-]?[0-9]{1,99}([.][0-9]*)?", text):
        return text
    return float(text) if "." in text else int(text)


@solve.command()
@click.argument("jobs")
@click.option(
    "--capacity", type=int, help="The most jobs in a batch. Not with a table of machines."
)
@click.option(
    "--machines",
    callback=_count_or_file,
    metavar="N|FILE",
    help="A number of identical machines, or a table of machines.  [default: 1]",
)
@click.option("--downtimes", metavar="FILE", help="A table with machine, start and end.")
@click.option(
    "--method",
    default="exact",
    show_default=True,
    help="exact or batc; for one machine also paper, bia or tree.",
)
@click.option("--dominance-1/--no-dominance-1", default=True, help="For the method paper.")
@click.option("--dominance-2/--no-dominance-2", default=True, help="For the method paper.")
@click.option(
    "--start", metavar="DATE", help="When work can begin.  [default: the earliest ready date]"
)
@_limits
@click.option(
    "--workers", type=click.IntRange(1), metavar="N", help="Cores to use.  [default: all cores]"
)
@click.option(
    "--rows",
    type=click.Choice(["jobs", "batches"]),
    help="What a row is.  [default: jobs in CSV, xlsx and Parquet with --machines; else batches]",
)
@options.reading
@options.output
def tardiness(
    jobs: str, gantt: str | None, rows: str | None, output: options.Output, **rest: Any
) -> None:
    """Batch jobs on one machine or several for the least total weighted tardiness.

    JOBS is a table with the columns job, family, processing_time and due, and perhaps ready and
    weight. A table of machines has machine and capacity, and perhaps families and available_from.
    With such a table, jobs may also have size and latest_start.

    \b
    Example:
      farm solve tardiness jobs.csv --capacity 2 --gantt schedule.png
      farm solve tardiness jobs.csv --machines 3 --capacity 4 -o plan.xlsx
      farm solve tardiness lots.csv --machines tubes.csv --downtimes down.csv
    """
    from kernels.core.solving.answers import SearchFailedError

    by_job = rows == "jobs" if rows else rest["machines"] is not None and not output.is_for_people
    solver = partial(farm.solve_tardiness, jobs, as_flags=True, **rest)
    try:
        _solve(solver, "total weighted tardiness", gantt, output, by_job)
    except SearchFailedError as error:
        say(f"error: {error}")
        raise click.exceptions.Exit(WORK_FAILED) from None


def _numbers(context: click.Context, parameter: click.Parameter, text: str) -> list[float]:
    try:
        return [float(part) for part in text.strip("[] ").replace(",", " ").split()]
    except ValueError:
        raise click.BadParameter(
            f"{text!r} should be numbers between commas, as in 1,2.5"
        ) from None


@solve.command()
@click.argument("orders")
@click.option(
    "--item-times",
    required=True,
    callback=_numbers,
    metavar="T1,T2",
    help="The time for one item on each machine.",
)
@click.option("--capacity", type=float, required=True, help="The most items in a job.")
@click.option("--jobs", type=int, required=True, help="The most jobs.")
@click.option(
    "--method",
    default="exact",
    show_default=True,
    help="exact, heuristic, johnson, mip or mip_fixed_order.",
)
@_limits
@options.reading_numbers
@options.output
def flowshop(orders: str, gantt: str | None, output: options.Output, **rest: Any) -> None:
    """Pack orders into jobs and sequence them for the least makespan.

    ORDERS is a table with the columns order and size.

    \b
    Example:
      farm solve flowshop orders.csv --item-times 1,2 --capacity 13 --jobs 5
    """
    _solve(partial(farm.solve_flowshop, orders, as_flags=True, **rest), "makespan", gantt, output)


def _solve(
    solver: Callable[..., "Solved"],
    measure: str,
    gantt: str | None,
    output: options.Output,
    by_job: bool = False,
) -> None:
    from farm.output.files import destination
    from farm.output.tables.records import strict, write_xlsx

    if gantt is not None:
        from farm.output.charts.figures import check_figure_name

        check_figure_name(gantt)
    with announcing_compilation("the solver"), showing_progress() as progress:
        solved = solver(progress=progress)
    proof = "proven optimal" if solved.optimal else "not proven optimal"
    verdict = f"{measure} {solved.objective:.12g}, bound {solved.bound:.12g}: {proof}"
    if output.format == "json":
        keys = (*_JSON_KEYS, "jobs") if by_job else _JSON_KEYS
        record = {name: getattr(solved, name) for name in keys}
        with destination(output.path) as path:
            path.write_text(json.dumps(strict(record), ensure_ascii=False) + "\n", "utf-8")
    elif output.format == "xlsx" and by_job:
        names = list(solved.jobs[0])
        dated = [name for name in names if name.endswith("_date")]
        with destination(output.path) as path, path.open("wb") as stream:
            write_xlsx(names, (list(job.values()) for job in solved.jobs), stream, dated)
    elif output.is_for_people:
        table = (
            _job_table(solved.jobs, verdict)
            if by_job
            else _schedule_table(solved.schedule, verdict)
        )
        output.write_table(table)
    else:
        import pandas as pd

        # As objects, so that a missing date stays empty.
        output.write(pd.DataFrame(solved.jobs, dtype=object) if by_job else solved.table())
    if output.format not in ("json", "table") or output.path:
        say(verdict)
    if gantt is not None:
        solved.gantt(gantt)
    if solved.interrupted:
        say("Interrupted; this is the best schedule found so far.")
        raise click.exceptions.Exit(INTERRUPTED)


def _job_table(jobs: list[dict[str, Any]], caption: str) -> Any:
    from farm.output.tables.text_table import TextTable, column_of

    return TextTable([column_of(name, [job[name] for job in jobs]) for name in jobs[0]], caption)


def _schedule_table(schedule: list[dict[str, Any]], caption: str) -> Any:
    from farm.output.tables.text_table import TextTable, column_of

    columns = [column_of("batch", list(range(1, len(schedule) + 1)))]
    names = [name for name in schedule[0] if name not in ("jobs", "orders", "starts", "ends")]
    columns += [column_of(name, [batch[name] for batch in schedule]) for name in names]
    members = "jobs" if "jobs" in schedule[0] else "orders"
    columns.append(column_of(members, [", ".join(batch[members]) for batch in schedule]))
    return TextTable(columns, caption)
