"""What is kept of a replication's events. None of it grows with the run outside its window."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from farm.errors import InputError
from kernels.core.simulation.history import (
    ARRIVE,
    BREAK_DOWN,
    EVENT,
    FINISH,
    LEAVE,
    MAINTAIN,
    RELEASE,
    START,
    UP,
    Events,
    Layout,
    Listener,
)

MAX_EVENTS = 10**7
_BINS = 1024

Floats = NDArray[np.float64]


class Window(NamedTuple):
    """The part of a run that is asked for."""

    start: float = 0.0
    until: float = inf
    #: A fab's groups, or None for everything.
    queues: Sequence[int] | None = None

    def at_queues(self, events: Events) -> Events:
        return events if self.queues is None else events[np.isin(events["queue"], self.queues)]


def queue_changes(events: Events) -> NDArray[np.int64]:
    """1 where a job joins its queue, -1 where it leaves it, and otherwise 0."""
    starts = (events["kind"] == START) & (events["number"] >= 0)
    return (events["kind"] == ARRIVE).astype(np.int64) - starts


def _check_count(count: int) -> None:
    if count > MAX_EVENTS:
        raise InputError(
            f"that is more than the limit of {MAX_EVENTS:,} events; "
            "ask for a part of the run with --from and --until, or --group"
        )


class EventLog:
    """The events in the window, or the first `limit` of them."""

    def __init__(self, layout: Layout, window: Window, limit: int | None = None) -> None:
        self._window, self._limit = window, limit
        self._blocks, self.count = [np.empty(0, EVENT)], 0
        #: The jobs in each queue when the window opens.
        self.waiting_before = np.zeros(len(layout.queues), np.int64)

    def on_events(self, events: Events) -> None:
        events = self._window.at_queues(events[events["time"] <= self._window.until])
        is_early = events["time"] < self._window.start
        changes = queue_changes(early := events[is_early])
        np.add.at(self.waiting_before, early["queue"], changes)
        self._blocks.append(events[~is_early])
        self.count += len(self._blocks[-1])
        if self._limit is not None and self.count > 2 * self._limit:
            first = self.in_order(inf)
            self._blocks, self.count = [first], len(first)
            self._window = self._window._replace(until=first["time"][-1])
        _check_count(self.count)

    def in_order(self, end: float) -> Events:
        events = np.concatenate(self._blocks)
        events = events[events["time"] <= end]
        return events[np.lexsort((events["turn"], events["time"]))[: self._limit]]


class Spans:
    """Each job's time on a machine, and each outage, that reaches into the window."""

    def __init__(self, window: Window) -> None:
        self._window = window
        self._open = np.empty(0, EVENT)
        self._beginnings, self._ends, self._count = [self._open], [np.empty(0)], 0

    def on_events(self, events: Events) -> None:
        wanted = np.isin(events["kind"], (START, FINISH, BREAK_DOWN, MAINTAIN, UP))
        events = np.concatenate([self._open, self._window.at_queues(events[wanted])])
        events = events[np.lexsort((events["number"], events["source"], events["machine"]))]
        begins = ~np.isin(events["kind"], (FINISH, UP)) & (events["time"] <= self._window.until)
        subjects = events[["number", "source", "machine"]]
        ends = np.full(len(events), inf)
        np.copyto(ends[:-1], events["time"][1:], where=subjects[:-1] == subjects[1:])
        self._open = events[begins & (ends == inf)]
        reaches_in = (ends > self._window.start) | (events["time"] >= self._window.start)
        kept = begins & (ends < inf) & reaches_in
        self._beginnings.append(events[kept])
        self._ends.append(ends[kept])
        self._count += 2 * len(self._ends[-1])
        _check_count(self._count)

    def found(self, end: float) -> tuple[Events, Floats]:
        """The events that begin them, and their ends: NaN where the run ended first."""
        beginnings = np.concatenate([*self._beginnings, self._open])
        ends = np.concatenate([*self._ends, np.full(len(self._open), np.nan)])
        in_run = beginnings["time"] <= end
        return beginnings[in_run], ends[in_run]


class TimeSeries:
    """The exact mean number of jobs in equal bins of time, which widen as the run goes on.

    It counts the waiting jobs, or in a fab with no group named all its lots.
    """

    def __init__(self, layout: Layout, window: Window) -> None:
        self._window = window
        self.counts_all_lots = layout.routing is not None and window.queues is None
        self.width = layout.horizon / 1000
        #: By bin: the sum of the changes, and the sum of each change times its moment.
        self._sums = np.zeros((2, _BINS))

    def on_events(self, events: Events) -> None:
        events = self._window.at_queues(events)
        changes = queue_changes(events)
        if self.counts_all_lots:
            changes = (events["kind"] == RELEASE).astype(np.int64) - (events["kind"] == LEAVE)
        times, changes = events["time"][changes != 0], changes[changes != 0]
        self.reach(times.max(initial=0))
        bins = np.minimum(times // self.width, _BINS - 1).astype(np.int64)
        self._sums += [np.bincount(bins, each, _BINS) for each in (changes, changes * times)]

    @property
    def span(self) -> float:
        return self.width * _BINS

    def reach(self, time: float) -> None:
        while time > self.span:
            merged = self._sums.reshape(2, -1, 2).sum(axis=2)
            self._sums, self.width = np.hstack([merged, np.zeros_like(merged)]), 2 * self.width

    def means(self, end: float) -> tuple[Floats, Floats]:
        """The middle of each bin that ends by `end`, and its mean."""
        self.reach(end)
        changes, moments = self._sums[:, : int(end / self.width + 1e-6)]
        starts = self.width * np.arange(len(changes))
        means = changes.cumsum() - (moments - changes * starts) / self.width
        return starts + self.width / 2, np.maximum(means, 0)


class FigureListeners(NamedTuple):
    """The three listeners that a figure needs, as one."""

    log: EventLog
    spans: Spans
    series: TimeSeries

    def on_events(self, events: Events) -> None:
        listener: Listener
        for listener in self:
            listener.on_events(events)
