"""Runs every rule that applies on a user's own log of arrivals, and ranks them."""

import os
import warnings
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from math import floor
from typing import Any, Literal

import pandas as pd
from pydantic import ValidationError

from farm.design.validation import main_error
from farm.domain.replay.frames import Comparison, Facts
from farm.domain.replay.history import read_history
from farm.domain.replay.intervals import block_count
from farm.domain.replay.outcomes import actual_outcome, simulated_outcome
from farm.errors import InputError
from kernels.core.errors import unknown
from kernels.core.user_files.attachments import DesignFiles, FileContent
from kernels.core.user_files.read_options import OPTIONS
from kernels.core.user_files.tables import ReadOptions
from kernels.furnace.kernel import price_numbers
from kernels.furnace.parameters.arrival_log import keep_log
from kernels.furnace.parameters.family_table import FamilyTable, family_table_in
from kernels.furnace.parameters.point import FurnaceParameters, applicable_policies

_TABLES = {
    "rules": Comparison.rules,
    "families": Comparison.families,
    "batches": Comparison.batches,
}
#: The arguments of `replay` that are parameters of the kernel.
_PARAMETERS = (
    *("machines", "min_batch", "max_wait", "setup_time", "queue_time_limit"),
    *("ties", "mttf", "mttr", "forecast_error"),
)


def replay(
    arrivals: str | os.PathLike[str],
    *,
    families: str | os.PathLike[str],
    machines: int = 1,
    policies: str | Sequence[str] | None = None,
    min_batch: int | None = None,
    max_wait: float | None = None,
    setup_time: float | None = None,
    queue_time_limit: float | None = None,
    mttf: float | Sequence[float] | None = None,
    mttr: float | Sequence[float] | None = None,
    ties: Literal["listed", "oldest"] = "listed",
    forecast_error: float = 0.0,
    seed: int = 0,
    block: float | None = None,
    show: Literal["rules", "families", "batches"] = "rules",
    **reading: Any,
) -> pd.DataFrame:
    """Show what each furnace rule would have done with your own log of arrivals.

    Processing takes exactly each family's time, and every job is served.

    Args:
        arrivals: A table with the columns `time` and `family`. With `actual_start` too, what
            really happened is ranked as the policy `actual`, and is the baseline.
        families: A table with `family`, `capacity` and `processing_time`, and perhaps
            `holding_cost`, `min_batch`, `max_wait`, `setup_time` and `queue_time_limit`.
        machines: How many furnaces share the queues.
        policies: Rules' names, or `rules.py:function`. By default all built-in rules that apply.
        min_batch: The fewest jobs in a batch. This and the next three hold for all families, in
            place of a column.
        max_wait: The wait after which a smaller batch may start, and no machine stays idle.
        setup_time: The time to change a machine over to another family.
        queue_time_limit: Longer waits count in `share_past_limit`.
        mttf: The mean time to a breakdown: one for all machines, or one for each.
        mttr: The mean time of a repair, likewise.
        ties: Whether equal families go in the order of their names, or by their oldest jobs.
        forecast_error: The standard deviation of the arrival times that rules are told of.
        seed: For the breakdowns and the forecast errors, which all rules share.
        block: The length of the bootstrap's blocks; by default a tenth of the log.
        show: A row for each of the `rules`, for each of the `families` under each rule, or for
            each of the rules' `batches`.
        **reading: `time_unit`, `date_order`, `date_numbers`, `decimal`, `encoding` and `sheet`,
            for a file that can be read in more than one way.

    Returns:
        The rows, with the cheapest rule first. `percent` is the change in `total_cost` from the
        baseline, which without actual starts is the cheapest rule. It and `waiting_time` have 95%
        intervals, in `_low` and `_high`. `attrs` has the `load`, and PRICE's `tuned_numbers`.

    Raises:
        InputError: A file is wrong or ambiguous, or a rule does not apply.

    Example:
        >>> log, families = "examples/own_history/arrivals.csv", "examples/own_history/families.csv"
        >>> ranked = farm.replay(log, families=families, policies=["H", "HA"], time_unit="hours")
        >>> ranked["policy"].tolist()
        ['HA', 'H']
    """
    return replay_result(
        arrivals,
        families=families,
        machines=machines,
        policies=policies,
        min_batch=min_batch,
        max_wait=max_wait,
        setup_time=setup_time,
        queue_time_limit=queue_time_limit,
        mttf=mttf,
        mttr=mttr,
        ties=ties,
        forecast_error=forecast_error,
        seed=seed,
        block=block,
        show=show,
        **reading,
    )[0]


def replay_result(
    arrivals: str | os.PathLike[str],
    *,
    families: str | os.PathLike[str],
    policies: str | Sequence[str] | None,
    seed: int,
    block: float | None,
    show: str,
    **rest: Any,
) -> tuple[pd.DataFrame, Facts]:
    """Takes all the arguments of `replay`."""
    if show not in _TABLES:
        raise InputError(unknown("value of show", show, _TABLES))
    if not isinstance(seed, int) or seed < 0:
        raise InputError(f"seed: should be a whole number from 0, not {seed!r}")
    given = {name: rest.pop(name) for name in _PARAMETERS}
    options = ReadOptions(**rest)
    table = family_table_in(FileContent.read(os.fspath(families)), options, with_rates=False)
    options = replace(options, time_unit=table.time_unit)
    log = FileContent.read(os.fspath(arrivals))
    history = read_history(log, options, with_jobs=show == "batches")
    table.check_unit_of(history.log, log, options)
    keep_log(log, replace(options, as_flags=False), history.log)
    history = replace(history, log=history.log.spelled_as(table.values["families"]))
    history.log.check_names(table.values["families"])

    system_under = _systems(log, table, given, options)
    system = system_under("greedy")
    policies = [policies] if isinstance(policies, str) else policies
    points = list(dict.fromkeys(map(system_under, policies or applicable_policies(system))))
    blocks = block_count(system.log_period, block, max(system.mean_times))
    if system.overloaded:
        _warn_of_overload(system, options)
        blocks = 0

    outcomes = [] if history.starts is None else [actual_outcome(history, history.starts, system)]
    outcomes += [simulated_outcome(history, point, seed) for point in points]
    comparison = Comparison(history, system, outcomes, blocks)
    facts = Facts(
        jobs=len(history.log.times),
        time_unit=options.time_unit or history.time_unit,
        machines=system.machines,
        load=system.load,
        baseline=comparison.baseline.policy,
        block=system.log_period / blocks if blocks else None,
        tuned_numbers={p.policy: price_numbers(p) for p in points if p.is_priced},
    )
    frame = _TABLES[show](comparison)
    frame.attrs.update(asdict(facts))  # only for the user, as `replay` promises
    return frame, facts


def _systems(
    log: FileContent, table: FamilyTable, given: dict[str, Any], options: ReadOptions
) -> Callable[[str], FurnaceParameters]:
    """A function that gives the furnace under a policy."""
    values = {name: value for name, value in given.items() if value is not None}
    for name in values.keys() & table.values.keys():
        raise InputError(
            f"{table.name}: has the column {name}, and {name} is given too; remove one"
        )
    # Rules break ties by the families' order, which the order of a table's rows should not decide.
    names = table.values["families"]
    order = sorted(range(len(names)), key=names.__getitem__)
    values |= {name: [cells[row] for row in order] for name, cells in table.values.items()}
    values |= {name: getattr(options, name) for name in OPTIONS}
    values |= {"arrival_log": str(log), "service": "deterministic"}
    files = DesignFiles(attachments={(FileContent, str(log)): log})

    def system_under(policy: str) -> FurnaceParameters:
        try:
            return FurnaceParameters.model_validate(values | {"policy": policy}, context=files)
        except ValidationError as error:
            (name, *_), cause = main_error(error, FurnaceParameters, "parameter")
            place = f"{table.name}, {name}" if name in table.values else name
            raise InputError(f"{place}: {cause}") from None

    return system_under


def _warn_of_overload(system: FurnaceParameters, options: ReadOptions) -> None:
    needed = floor(system.load * system.machines) + 1
    warnings.warn(
        f"the load is {system.load:.3g}: even with full batches this work needs {needed:,} "
        f"machines, not {system.machines}. The waits grow with the log's length and say little of "
        f"the rules. Check {options.spell('machines', 'N')} and the unit of time",
        stacklevel=4,
    )
