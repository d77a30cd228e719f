"""The events of a replication, in the form in which every simulator passes them to a listener."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

KINDS = (
    *("release", "arrive", "start", "finish", "leave"),
    *("set up", "break down", "maintain", "up"),
)
RELEASE, ARRIVE, START, FINISH, LEAVE, SET_UP, BREAK_DOWN, MAINTAIN, UP = range(len(KINDS))

#: In a field that does not apply to an event.
NONE = -1

EVENT = np.dtype(
    [
        ("time", "f8"),
        ("kind", "i1"),
        ("turn", "i1"),  # orders simultaneous events; equal ones keep the order they come in
        ("source", "i4"),  # the job's family, or the order that released the lot
        ("number", "i8"),  # the job's, within its source, from 0; negative without a job
        ("step", "i4"),
        ("queue", "i4"),
        ("machine", "i4"),
        ("share", "f8"),  # of a full batch, that a starting job takes
    ]
)
Events = NDArray[np.void]


class Routing(NamedTuple):
    """What only a fab has."""

    #: From an event's `source` and `number`.
    lot_name: Callable[[int, int], str]
    #: The route and the number of each step.
    steps: Sequence[tuple[str, int]]
    #: Each tool's group, and the groups that run batches.
    group_of_tool: Sequence[int]
    batch_groups: Sequence[int]


class Layout(NamedTuple):
    """What the numbers in a system's events stand for, and its scale in time."""

    queues: Sequence[str]
    machines: int
    #: Expected values, where a run's length is given in jobs.
    warmup: float
    horizon: float
    #: About the time from one batch of a machine to its next.
    batch_time: float
    time_unit: str | None = None
    routing: Routing | None = None


class Listener(Protocol):
    """Gets a replication's events, some at a time."""

    def on_events(self, events: Events) -> None:
        """The events of one job, and the outages of one machine, come in order. Others may not."""


L = TypeVar("L", bound=Listener)


@dataclass(frozen=True)
class TracedRun(Generic[L]):
    """A replication that has ended, and the listener that got its events."""

    listener: L
    #: The metrics and flags.
    results: dict[str, Any]
    warmup: float
    end: float


def events_of(kind: ArrayLike, time: ArrayLike, **fields: ArrayLike) -> Events:
    """An event at each of the times."""
    events = np.full(np.shape(time), NONE, EVENT)
    for name, values in ({"kind": kind, "time": time, "turn": 0} | fields).items():
        events[name] = values
    return events


def batch_events(start: ArrayLike, finish: ArrayLike, **fields: ArrayLike) -> tuple[Events, Events]:
    """The starts and the finishes of jobs, for a simulator that reports them out of order.

    At one moment batches finish and jobs arrive first, and then the rule decides.
    """
    takes_no_time = np.equal(start, finish)
    return (
        events_of(START, start, turn=2, **fields),
        events_of(FINISH, finish, turn=np.where(takes_no_time, 2, -1), **fields),
    )


def places_in(counts: NDArray[np.int64]) -> NDArray[np.int64]:
    """0 to count - 1 for each of the counts, joined."""
    return np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)


class Numbering:
    """Numbers the jobs of each family in the order in which they come by."""

    def __init__(self, families: int) -> None:
        self._so_far = np.zeros(families, np.int64)

    def take(self, families: NDArray[np.int64]) -> NDArray[np.int64]:
        counts = np.bincount(families, minlength=len(self._so_far))
        numbers = np.empty(len(families), np.int64)
        numbers[np.argsort(families, kind="stable")] = places_in(counts)
        numbers += self._so_far[families]
        self._so_far += counts
        return numbers
