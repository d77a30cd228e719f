"""A stored point whose replications can be run again, each checked against its row."""

import operator
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext, redirect_stdout
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from farm.design.restoring import restored
from farm.engine.work import Job
from farm.engine.worker.seeds import global_stream, seed_of
from farm.errors import InputError, RunError
from farm.execution.checks.repeatability import is_same
from farm.studies.columns import spelled
from farm.studies.naming import AmbiguousPointError, PointName, find_point, point_in_words
from farm.studies.slots import MISSING, OK, Slots
from farm.studies.study import (
    SEARCH_FIRST,
    LakeLocation,
    Study,
    earlier_runs,
    latest_run,
    open_lake,
)
from kernels.core.contract import Kernel, Parameters
from kernels.core.simulation.history import L, Layout, TracedRun
from kernels.core.user_files.generators import seeded
from kernels.core.user_files.importing import fresh_modules
from storage.lake import Lake
from storage.parts import retrying_after_merges

#: Each has a module `history`, with the functions `layout` and `run_traced`.
SIMULATORS = ("furnace", "burn_in", "fab")

Run = tuple[Study, dict[str, Any]]


class Rerun:
    """One point of a stored study, with its parameters made again."""

    def __init__(
        self,
        study: str,
        point: PointName,
        lake: LakeLocation,
        folder: str | os.PathLike[str] | None,
        rules: Sequence[Callable[..., Any]],
    ) -> None:
        self._lake = open_lake(lake)
        latest = latest_run(self._lake, study)
        kernel = _simulator_of(latest[0])
        self._study, record, index = _run_with(self._lake, latest, point)
        self._point = self._study.points[index]
        self.title = ", ".join(filter(None, [study, point_in_words(self._study, index)]))
        folders = [folder] if folder else [record.get("folder"), os.curdir]
        self._parameters = self._restored(
            kernel, [Path(f).expanduser() for f in folders if f], rules
        )
        self._history = import_module(f"kernels.{kernel.name}.history")
        self.layout: Layout = self._history.layout(self._parameters)

    def replications(self) -> list[int]:
        """Those that have a row, and did not fail."""
        states = retrying_after_merges(lambda: self._slots(of_search=False).states)
        return np.flatnonzero(states == OK).tolist()

    def run(self, number: int, new_listener: Callable[[], L]) -> TracedRun[L]:
        number = operator.index(number)  # numpy's would overflow in a seed
        stored, lineage = retrying_after_merges(lambda: self._row(number)), self._study.lineage
        job = Job(b"", lineage.seed or 0, lineage.shares_draws)
        seed = seed_of(job, self._point.id, number)
        with (
            fresh_modules() if "fresh_state" in lineage.kernel_version else nullcontext(),
            seeded(global_stream(job, self._point.id), number),
            redirect_stdout(sys.stderr),  # what an own rule prints is no part of the result
        ):
            traced: TracedRun[L] = self._history.run_traced(self._parameters, seed, new_listener)
        for name, value in traced.results.items():
            # A row from before a metric was added has no value for it.
            if stored.get(name) is not None and not is_same(stored[name], value):
                raise RunError(
                    f"{self.title}: replication {number} now gives {name} = {spelled(value)}, but "
                    f"its row has {spelled(stored[name])}, so these would not be its events. The "
                    "usual causes are an own rule that keeps state outside `view.memory`, and "
                    "another version of numpy or numba"
                )
        return traced

    def _restored(
        self, kernel: Kernel[Any], folders: list[Path], rules: Sequence[Callable[..., Any]]
    ) -> Parameters:
        causes = []
        for folder in folders:
            try:
                return restored(kernel.parameters, self._study, self._point, folder, rules)
            except InputError as error:
                causes.append(str(error))
        advice = "; name the folder with the design's files, as they were, with --folder"
        raise InputError(f"{self.title}: {causes[0]}{'' if 'rules=' in causes[0] else advice}")

    def _slots(self, of_search: bool) -> Slots:
        """Of this point alone, with all the replications that any run asked for."""
        point, searched, selection = self._point, 0, None
        for study, _ in earlier_runs(self._lake, self._study):
            for index in study.indexes_of([point.id]):
                most = max(point.replications, study.points[index].replications)
                point = point._replace(replications=most)
                if study.selection and study.selection.searched[index] > searched:
                    searched = study.selection.searched[index]
                    selection = study.selection._replace(searched=(searched,))
        alone = replace(self._study, points=(point,), selection=selection)
        return Slots(self._lake, alone, of_search)

    def _row(self, number: int) -> dict[str, Any]:
        slots = self._slots(of_search=number >= SEARCH_FIRST)
        slot = number - slots.first
        if not 0 <= slot < len(slots.states) or slots.states[slot] == MISSING:
            stored = self.replications()
            others = f"they go from {stored[0]} to {stored[-1]}" if stored else "run the study"
            raise InputError(f"{self.title}: the lake has no replication {number}; {others}")
        row = slots.row(slot)
        if row["status"] != "ok":
            raise InputError(f"{self.title}: replication {number} failed: {row['error']}")
        return row


def _simulator_of(study: Study) -> Kernel[Any]:
    if study.kernel not in SIMULATORS:
        raise InputError(
            f"{study.name}: {study.kernel} cannot be traced; the kernels that can are "
            f"{', '.join(SIMULATORS)}"
        )
    kernel: Kernel[Any] = import_module(f"kernels.{study.kernel}").KERNEL
    version = study.lineage.kernel_version.partition("+")[0]
    if version != kernel.version:
        raise InputError(
            f"{study.name}: its rows are from version {version} of {kernel.name}, and this is "
            f"version {kernel.version}; run the study again"
        )
    return kernel


def _run_with(lake: Lake, latest: Run, point: PointName) -> tuple[Study, dict[str, Any], int]:
    """The latest run that has the point, and the point's place in it."""

    def runs() -> Iterator[Run]:
        yield latest
        yield from earlier_runs(lake, latest[0])

    errors = []
    for study, record in runs():
        try:
            return study, record, find_point(study, point)
        except AmbiguousPointError:
            raise
        except InputError as error:
            errors.append(error)
    raise errors[0]
