"""Checks jobs and machines, and reads their numbers exactly."""

import math
from collections.abc import Collection, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import partial
from numbers import Integral, Real
from typing import NamedTuple

from kernels.area.model import Job, Machine
from kernels.core.errors import InputError, ParameterError

MAX_JOBS = 10_000
MAX_MACHINES = 200
MAX_DOWNTIMES = 10_000
_SMALLEST, _LARGEST = 1e-30, 10**15
#: A float that is a whole number of these parts is read as that fraction. As the seconds in a
#: week, they cover thirds, sevenths, and minutes or seconds that were turned into hours or days.
_PARTS = 604_800

Exact = int | Fraction


class ExactJob(NamedTuple):
    name: str
    family: str
    processing_time: Exact
    ready: Exact
    due: Exact
    weight: Exact
    size: Exact
    latest_start: Exact | None


class ExactMachine(NamedTuple):
    name: str
    capacity: Exact
    families: frozenset[str] | None = None
    available_from: Exact = 0
    downtimes: tuple[tuple[Exact, Exact], ...] = ()

    def runs(self, family: str) -> bool:
        return self.families is None or family in self.families


def place_of(index: int, places: Sequence[str] | None) -> str:
    return places[index] if places else f"entry {index + 1}"


def validated(jobs: Sequence[Job], places: Sequence[str] | None = None) -> list[ExactJob]:
    """Refuse bad jobs, naming them by their `places`, which by default count from 1."""
    if not 1 <= len(jobs) <= MAX_JOBS:
        raise InputError(f"there must be 1 to {MAX_JOBS:,} jobs, not {len(jobs):,}")
    place = partial(place_of, places=places)
    read: list[ExactJob] = []
    first_named: dict[str, int] = {}
    first_of_family: dict[str, int] = {}
    for index, given in enumerate(jobs):
        try:
            job = _read(given)
        except InputError as error:
            raise InputError(f"{place(index)}: {error}") from None
        read.append(job)
        if (first := first_named.setdefault(job.name, index)) != index:
            raise InputError(f"job {job.name!r} appears twice: {place(first)} and {place(index)}")
        first = first_of_family.setdefault(job.family, index)
        if read[first].processing_time != job.processing_time:
            raise InputError(
                f"family {job.family!r} has two processing times: "
                f"{jobs[first].processing_time} in {place(first)} and "
                f"{given.processing_time} in {place(index)}"
            )
    return read


def validated_machines(machines: Sequence[Machine]) -> list[ExactMachine]:
    if not 1 <= len(machines) <= MAX_MACHINES:
        message = f"there must be 1 to {MAX_MACHINES} machines, not {len(machines):,}"
        raise ParameterError("machines", message)
    read: dict[str, ExactMachine] = {}
    for number, given in enumerate(machines, 1):
        try:
            machine = _read_machine(given)
        except InputError as error:
            raise ParameterError("machines", f"machine {number}: {error}") from None
        if read.setdefault(machine.name, machine) is not machine:
            raise ParameterError("machines", f"machine {machine.name!r} appears twice")
    if sum(len(machine.downtimes) for machine in read.values()) > MAX_DOWNTIMES:
        raise ParameterError("machines", f"there may be at most {MAX_DOWNTIMES:,} downtimes")
    return list(read.values())


def require_a_machine_for_each(
    jobs: Sequence[ExactJob], machines: Sequence[ExactMachine], places: Sequence[str] | None
) -> None:
    largest = {
        family: max((each.capacity for each in machines if each.runs(family)), default=0)
        for family in {job.family for job in jobs}
    }
    for index, job in enumerate(jobs):
        if job.size > (room := largest[job.family]):
            cause = (
                f"its size is {float(job.size):.12g}, and the largest that runs "
                f"{job.family!r} holds {float(room):.12g}"
                if room
                else f"none runs the family {job.family!r}"
            )
            place = place_of(index, places)
            raise InputError(f"{place}: no machine can take job {job.name!r}: {cause}")


def _read_machine(given: Machine) -> ExactMachine:
    if not isinstance(given, Machine):
        raise InputError(f"expected a Machine, not a {type(given).__name__}")
    families = given.families
    if isinstance(families, str) or not isinstance(families, Collection | None):
        raise InputError(f"families must be a list of names, or None, not {families!r}")
    try:
        downtimes = [(start, end) for start, end in given.downtimes]
    except (TypeError, ValueError):
        raise InputError("downtimes must be pairs of a start and an end") from None
    machine = ExactMachine(
        _name("machine", given.machine),
        _number("capacity", given.capacity),
        None if families is None else frozenset(_name("family", each) for each in families),
        _number("available_from", given.available_from),
        tuple((_number("downtime", start), _number("downtime", end)) for start, end in downtimes),
    )
    if machine.capacity <= 0:
        raise InputError(f"capacity must be above 0, not {given.capacity}")
    if any(end <= start for start, end in machine.downtimes):
        raise InputError("a downtime must end after it starts")
    return machine


def _read(given: Job) -> ExactJob:
    if not isinstance(given, Job):
        raise InputError(f"expected a Job, not a {type(given).__name__}")
    job = ExactJob(
        _name("job", given.job),
        _name("family", given.family),
        _number("processing_time", given.processing_time),
        _number("ready", given.ready),
        0 if given.due == math.inf else _number("due", given.due),
        _number("weight", given.weight),
        _number("size", given.size),
        None
        if given.latest_start is None or given.latest_start == math.inf
        else _number("latest_start", given.latest_start),
    )
    if job.size <= 0:
        raise InputError(f"size must be above 0, not {given.size}")
    if job.processing_time <= 0:
        raise InputError(f"processing_time must be above 0, not {given.processing_time}")
    if job.ready < 0:
        raise InputError(f"ready must be 0 or more, not {given.ready}")
    if job.weight < 0:
        raise InputError(f"weight must be 0 or more, not {given.weight}")
    # A job without a due date is one whose lateness costs nothing.
    return job._replace(weight=0) if given.due == math.inf else job


def _name(column: str, value: object) -> str:
    if isinstance(value, str) and value.strip():
        return str(value)
    if isinstance(value, Integral) and not isinstance(value, bool):
        return str(value)
    raise InputError(f"{column} must be a name, not {value!r}")


def _number(column: str, value: object) -> Exact:
    if type(value) is int and abs(value) <= _LARGEST:
        return value
    if value is None:
        raise InputError(f"{column} is missing")
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        raise InputError(f"{column} must be a number, not {value!r}")
    try:
        approximate = float(value)
    except (OverflowError, ValueError):
        approximate = float("nan")
    if not abs(approximate) <= _LARGEST:
        raise InputError(f"{column} must lie between -1e15 and 1e15, not {value!s:.40}")
    if value and abs(approximate) < _SMALLEST:
        raise InputError(f"{column} is too near 0, at {value!s:.40}; the limit is 1e-30")
    if isinstance(value, Fraction):
        return value
    return int(approximate) if approximate.is_integer() else fraction(approximate)


def fraction(value: float) -> Fraction:
    """The number that was meant: 0.1 is a tenth, and 0.3333333333333333 is a third."""
    # Beyond a million, too many floats would match such a fraction by chance.
    if abs(value) < 1e6 and (parts := round(value * _PARTS)) / _PARTS == value:
        return Fraction(parts, _PARTS)
    return Fraction(*Decimal(repr(value)).as_integer_ratio())
