"""A log of arrivals, to replay as it happened or to resample in blocks."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from kernels.core.errors import InputError, unknown
from kernels.core.user_files.attachments import FileContent
from kernels.core.user_files.tables import (
    Column,
    ReadOptions,
    Table,
    closest_spelling,
    read_table,
    with_synonyms,
)
from kernels.furnace.distributions import Floats

Families = NDArray[np.uint8]

COLUMNS = with_synonyms("log", Column("time", is_time=True), Column("family", is_text=True))


@dataclass(frozen=True)
class ArrivalLog:
    """The time and the family of each job, in the order of arrival."""

    #: Ascending, and counted from the first arrival.
    times: Floats
    #: Each job's position in `names`.
    codes: NDArray[np.intp]
    names: tuple[str, ...]
    #: Where in the file each name first stands.
    places: tuple[str, ...]
    has_dates: bool

    @cached_property
    def counts(self) -> dict[str, int]:
        return dict(zip(self.names, np.bincount(self.codes).tolist(), strict=True))

    @property
    def period(self) -> float:
        """The log's length, with one mean gap after its last job."""
        return float(self.times[-1]) * len(self.times) / max(len(self.times) - 1, 1)

    def spelled_as(self, families: tuple[str, ...]) -> "ArrivalLog":
        """With each name that differs only in case from just one of `families` spelled as that."""
        spelled = [closest_spelling(name, families) for name in self.names]
        if spelled == list(self.names):
            return self
        names, first, codes = np.unique(np.array(spelled, object), True, True)
        places = tuple(self.places[index] for index in first)
        return replace(self, codes=codes[self.codes], names=tuple(names), places=places)

    def check_names(self, families: tuple[str, ...]) -> None:
        for name, place in zip(self.names, self.places, strict=True):
            if name not in families:
                raise InputError(f"{place}: {unknown('family', name, families)}")

    def as_it_happened(self, families: tuple[str, ...]) -> tuple[Floats, Families]:
        numbers = np.array([families.index(name) for name in self.names], np.uint8)
        return self.times, numbers[self.codes]

    def resampled(
        self, families: tuple[str, ...], block: float, stream: Generator
    ) -> tuple[Floats, Families]:
        """The circular block bootstrap: as long a history, of stretches that start anywhere."""
        times, numbers = self.as_it_happened(families)
        twice = np.concatenate([times, times + self.period])
        starts = stream.random(ceil(self.period / block)) * self.period
        first = np.searchsorted(twice, starts)
        sizes = np.searchsorted(twice, starts + block) - first
        jobs = np.arange(sizes.sum()) + np.repeat(first - (sizes.cumsum() - sizes), sizes)
        moved = twice[jobs] + np.repeat(np.arange(len(starts)) * block - starts, sizes)
        inside = moved < self.period
        return np.maximum.accumulate(moved[inside]), numbers[jobs[inside] % len(times)]


def arrival_log_in(
    file: FileContent, options: ReadOptions, families: tuple[str, ...] | None = None
) -> ArrivalLog:
    """Parse a log once. The result stays on `file`, and so travels with it to the workers."""
    parsed = vars(file).setdefault("logs", {})
    if (options, families) not in parsed:
        parsed[options, families] = (
            arrival_log_in(file, options).spelled_as(families)
            if families
            else _parse(file, options)
        )
    return parsed[options, families]


def keep_log(file: FileContent, options: ReadOptions, log: ArrivalLog) -> None:
    """For a caller that has read more of the file's columns, so that it is not read again."""
    vars(file).setdefault("logs", {})[options, None] = log


def _parse(file: FileContent, options: ReadOptions) -> ArrivalLog:
    table = read_table(file, COLUMNS, options)
    columns, origin = table.times({"time": None})
    return log_of(table, np.array(columns["time"]), has_dates=origin is not None)[0]


def log_of(table: Table, times: Floats, has_dates: bool) -> tuple[ArrivalLog, NDArray[np.intp]]:
    """The log, and each of its jobs' row in the table."""
    if (largest := np.abs(times)).max() > 1e30:
        raise table.error(int(largest.argmax()), "time", "is beyond the limit of 1e30")
    names, rows, codes = np.unique(
        np.array(table.texts("family"), object), return_index=True, return_inverse=True
    )
    # Sorting by name too makes the order of the file's rows irrelevant.
    order = np.lexsort((codes, times))
    places = tuple(table.place(row, "family") for row in rows)
    log = ArrivalLog(times[order] - times.min(), codes[order], tuple(names), places, has_dates)
    return log, order
