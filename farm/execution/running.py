"""Runs a design: computes the missing replications, and stores them as they arrive."""

import time
import warnings
from collections.abc import Mapping
from contextlib import nullcontext, suppress
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from farm.design.loading import Design, DesignSource, load_design
from farm.engine.driver.dispatcher import Dispatcher
from farm.engine.driver.placement import Placement
from farm.engine.work import Engine, Span
from farm.errors import InputError, Interrupted, LakeError, RunError
from farm.execution.checks.model_checks import ModelChecks
from farm.execution.planning import current_results, missing_spans
from farm.execution.progress import Progress, duration
from farm.execution.row_builder import RowBuilder
from farm.execution.run_record import RunRecord
from farm.execution.run_result import RunResult
from farm.execution.select_rounds import outcome_in_words
from farm.studies.notices import give_notices
from farm.studies.results import Results
from farm.studies.slots import FAILED, OK
from farm.studies.study import LakeLocation, Study, open_lake
from kernels.core.words import counted
from storage.compaction import compact, merge
from storage.lake import Lake
from storage.locks import StudyLock, locked
from storage.parts import StudyFiles
from storage.writer import RowWriter

_HOW_TO_GO_ON = "Run the same design again to go on."


def run(
    design: DesignSource,
    *,
    lake: LakeLocation = None,
    workers: int | None = None,
    address: str | None = None,
    inline: bool = False,
    settings: Mapping[str, Any] | None = None,
    progress: bool = True,
    **keys: Any,
) -> RunResult:
    """Run a study. Results that are already stored are not computed again.

    Args:
        design: A file, a bundled design's name, a mapping with a design's keys, or a function or
            `Kernel` to run.
        settings: Replace what the design says of these parameters, as `--set` does.
        **keys: Replace the design's own keys, as in `replications=50`.
        lake: A folder or an `s3://` URI. By default `$FARM_LAKE`, or else `./lake`.
        workers: How many replications run at a time. By default one on each core.
        address: `HOST:PORT` or `auto`, of an existing Ray cluster. By default `$RAY_ADDRESS`, or
            else a private Ray on this machine.
        inline: Run in this process, without Ray.
        progress: Show progress on stderr.

    Returns:
        What the run did. A replication that raises is stored and counted as failed.

    Raises:
        InputError: The design, a file that it names, or an argument is wrong.
        LakeError: The lake cannot be read or written, or another run is writing the study.
        RunError: The run could not go on. What it finished is in the lake.

    Example:
        >>> result = farm.run("two-recipes", replications=5, inline=True, progress=False)
        >>> result.computed + result.reused
        40
    """
    with Placement(inline, address, workers) as placement:
        return run_design(load_design(design, keys, settings), lake, placement, progress)


def run_design(
    design: Design, lake: LakeLocation, placement: Placement, progress: bool
) -> RunResult:
    started = time.monotonic()
    opened = open_lake(lake)
    opened.create()
    name = design.study.name
    with locked(opened, name) as lock, Progress(name, shown=progress) as shown:
        study, states = _Run(design, opened, lock, placement, shown).complete()
    total, failed = len(states), int(np.count_nonzero(states == FAILED))
    seconds = time.monotonic() - started
    if shown.done:
        failures = f"; {failed:,} failed" if failed else ""
        shown.say(f"{name}: computed {shown.done:,} in {duration(seconds)}{failures}")
    location = opened.store.root if opened.store.is_local else lake
    return RunResult(name, location, shown.done, total - shown.done, failed, seconds, study)


class _Run:
    """One run of a design, while it holds the study's lock."""

    def __init__(
        self, design: Design, lake: Lake, lock: StudyLock, placement: Placement, progress: Progress
    ) -> None:
        self._design = design
        self._study = design.study
        self._lake = lake
        self._lock = lock
        self._placement = placement
        self._progress = progress
        self._files = StudyFiles(lake, design.study.kernel, design.study.name)
        self._record = RunRecord(lake, design.study.name, str(placement), design.folder)
        self._notices: set[str] = set()
        self._checks = ModelChecks(design, progress)

    def complete(self) -> tuple[Study, NDArray[np.int8]]:
        """The study as it has come out, and the state of each of its replications."""
        self._files.tidy()
        try:
            self._study = self._checks.recalled(self._lake, self._study)
            results = self._rounds()
            if self._study.awaits_check:
                self._study = self._checks.checked(results, self._dispatcher, self._engine)
        except KeyboardInterrupt:
            raise Interrupted(f"Interrupted. {self._end_early()}") from None
        except RunError as error:
            raise RunError(f"{error}\n{self._end_early()}") from None
        except InputError:
            self._end_early()
            raise
        if self._study.selection and (words := outcome_in_words(self._study.selection)):
            warnings.warn(f"{self._study.name}: {words}", stacklevel=2)
        compact(self._files)
        self._record.save(self._study, ended=True)
        return self._study, results.states

    def _rounds(self) -> Results:
        """One round, unless `precision` or `select` finds that points need more replications."""
        results = self._plan()
        spans = missing_spans(results, retry_failed=True)
        self._announce(results, spans)
        if spans:
            # First, since a cluster may refuse, and then nothing should have changed.
            engine = self._engine
            self._study = self._checks.before_computing(self._study, self._placement.is_inline)
            builder = RowBuilder(self._study, results.metrics.stored_types)
            self._forget_failures(results)
        while spans:
            self._record.save(self._study)
            self._compute(engine, builder, spans, bool((results.states == OK).any()))
            results = self._plan()
            spans = missing_spans(results, retry_failed=False)
        return results

    def _plan(self) -> Results:
        results = current_results(self._lake, self._design, self._study)
        self._study = results.study
        return results

    def _announce(self, results: Results, spans: list[Span]) -> None:
        total, lacking = len(results.states), sum(span.size for span in spans)
        points = len(self._study.points)
        at_first = " at first" if self._design.precision or self._design.select else ""
        work = (
            f"computing {lacking:,}{at_first} {self._placement}"
            if spans
            else "all in the lake already"
        )
        size = f"{counted(points, 'point')}, {counted(total, 'replication')}"
        self._progress.say(f"{self._study.name}: {size}; {work}")
        give_notices(results.slots)

    @cached_property
    def _dispatcher(self) -> Dispatcher:
        return Dispatcher(self._design)

    @cached_property
    def _engine(self) -> Engine:
        job, is_inline = self._dispatcher.job, self._placement.is_inline
        with nullcontext() if is_inline else self._progress.waiting("Starting Ray"):
            return self._placement.engine(self._design, job)

    def _forget_failures(self, results: Results) -> None:
        """Drop the failed rows that are about to be retried: a replication has one row at most."""

        def others(rows: pa.Table) -> pa.Table:
            return rows.filter(results.states_of(rows) != FAILED)

        failed = (part for slots in results.all_slots for part in slots.parts_with(FAILED))
        for part in {part.name: part for part in failed}.values():
            merge(self._files, [part], keep=others)

    def _compute(
        self, engine: Engine, builder: RowBuilder, spans: list[Span], has_succeeded: bool
    ) -> None:
        self._progress.expect(sum(span.size for span in spans))
        with RowWriter(self._files, self._study.lineage.key, self._lock) as writer:
            for outcome in self._dispatcher.outcomes(engine, spans, has_succeeded):
                writer.check()
                learnt = self._checks.after_chunk(self._study, outcome, engine.cores)
                if learnt is not self._study:
                    self._study = learnt
                    self._record.save(learnt)
                if outcome.done:
                    writer.add(builder.rows(outcome))
                self._progress.advance(outcome, engine.cores)
                if outcome.printed:
                    self._progress.say(outcome.printed.rstrip("\n"))
                if outcome.must_compile:
                    self._progress.say(f"Compiling {self._study.kernel}; later runs will not wait.")
                for notice in outcome.notices:
                    if notice not in self._notices and len(self._notices) < 20:
                        self._notices.add(notice)
                        warnings.warn(notice, stacklevel=2)

    def _end_early(self) -> str:
        if self._progress.done:
            with suppress(LakeError):
                self._record.save(self._study, ended=True)
        return f"{self._progress.done:,} new replications are in the lake. {_HOW_TO_GO_ON}"
