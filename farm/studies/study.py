"""A study as its latest run described it: all that is needed to read its rows, without a kernel."""

import json
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

from farm.studies.typed import typed_levels
from kernels.core.errors import InputError, unknown
from kernels.core.metrics import Flag, Metric
from storage.errors import LakeError
from storage.lake import Lake

LakeLocation = str | os.PathLike[str] | None

#: The first replication of `select`'s search. No other replication has so high a number.
SEARCH_FIRST = 10**9
#: Where a run's record keeps `failed_checks`.
_CHECKS_KEY = "doubts"


class Point(NamedTuple):
    """One setting of all parameters, and how many replications it should have."""

    id: str
    label: str | None
    values: dict[str, Any]
    replications: int


class Lineage(NamedTuple):
    """What rows must share to be pooled."""

    kernel_version: str
    seed: int | None = None
    common_random_numbers: bool | None = None

    @property
    def key(self) -> str:
        return json.dumps(self)

    @property
    def shares_draws(self) -> bool:
        """Whether all points meet the same random numbers, as they do where there are none."""
        return self.common_random_numbers is not False

    @staticmethod
    def from_key(key: str) -> "Lineage":
        return Lineage(*json.loads(key))

    def difference_from(self, current: "Lineage") -> str:
        if self.kernel_version != current.kernel_version:
            return f"another version of the kernel or its source ({self.kernel_version})"
        if self.seed != current.seed:
            return f"another seed ({self.seed})"
        return "another setting of common_random_numbers"


class FailedCheck(NamedTuple):
    """A check of the model that it did not pass. Every table of the study carries the note."""

    #: For the column `note`.
    note: str
    #: What was seen, its likely cause, and what to do.
    explanation: str
    #: The points that it concerns; all if there are none.
    points: tuple[str, ...] = ()
    #: The intervals mean nothing, so there is no verdict.
    voids_verdicts: bool = False


class SelectState(NamedTuple):
    """What `select` was asked, and how far it has come. Points are named by their identities."""

    metric: str | None
    better: Literal["lower", "higher"] | None
    factor: str | None
    #: The guarantee, in words.
    promise: str
    #: Each point's replications in the search, which are numbered from `SEARCH_FIRST`.
    searched: tuple[int, ...]
    is_finished: bool = False
    selected: tuple[str, ...] = ()
    #: In place of a selected point, at a setting where some rivals are `undecided`.
    leading: tuple[str, ...] = ()
    undecided: tuple[str, ...] = ()
    #: Each round's stage and replications a point, and the points in it over all settings.
    rounds: tuple[Sequence[Any], ...] = ()


class SampleLayout(NamedTuple):
    """How a design's sample lies among its points."""

    method: str
    #: The sampled parameters, in the order of the sample's columns.
    factors: tuple[str, ...]
    #: For Saltelli's: at each setting of the other factors, the point of each row of the sample.
    blocks: tuple[Sequence[int], ...] = ()


@dataclass(frozen=True)
class Study:
    """A design's points and what its runs have found, as a run's record keeps them."""

    name: str
    kernel: str
    lineage: Lineage
    deterministic: bool
    parameter_types: dict[str, str]
    #: As declared. A plain function declares none, and its metrics are whatever it returns.
    metrics: tuple[Metric, ...]
    flags: tuple[Flag, ...]
    #: The parameters that the design's points, sample and factors set.
    factors: tuple[str, ...]
    #: Those of them that the points' labels stand for.
    labelled: tuple[str, ...]
    points: tuple[Point, ...]
    #: The digest of each data file and rule that the points name.
    files: dict[str, str]
    #: The text of the design.
    design: str
    #: Points that reached the most replications that `precision` allows without meeting it.
    imprecise: tuple[str, ...] = ()
    failed_checks: tuple[FailedCheck, ...] = ()
    #: It has rows of a user's code that no run has checked yet.
    awaits_check: bool = False
    #: The versions of each numeric library that its rows were computed with.
    libraries: dict[str, list[str]] | None = None
    selection: SelectState | None = None
    sample: SampleLayout | None = None

    @cached_property
    def varying(self) -> list[str]:
        """What tells the points apart, with `label` first if they have labels."""
        names = ["label", *self.factors]
        return [name for name in names if len(set(self.levels(name))) > 1]

    @property
    def disqualifying_flags(self) -> list[str]:
        return [flag.name for flag in self.flags if flag.disqualifies]

    def levels(self, name: str) -> list[Any]:
        """The value of a parameter, or the label, at each point."""
        if name == "label":
            return [point.label for point in self.points]
        return [point.values.get(name) for point in self.points]

    def typed_levels(self, name: str) -> list[Any]:
        """With one number where it stands for all families. A plain function has no families."""
        return typed_levels(self.levels(name)) if self.metrics else self.levels(name)

    def indexes_of(self, ids: Iterable[str]) -> set[int]:
        wanted = set(ids)
        return {index for index, point in enumerate(self.points) if point.id in wanted}

    def to_record(self) -> dict[str, Any]:
        fields = {name: getattr(self, name) for name in self.__dataclass_fields__}
        checks = fields.pop("failed_checks")
        return fields | {
            "lineage": self.lineage._asdict(),
            "metrics": [asdict(metric) for metric in self.metrics],
            "flags": [asdict(flag) for flag in self.flags],
            "selection": self.selection and self.selection._asdict(),
            "sample": self.sample and self.sample._asdict(),
            _CHECKS_KEY: [check._asdict() for check in checks],
            "points": [point._asdict() for point in self.points],
        }

    @staticmethod
    def from_record(record: dict[str, Any]) -> "Study":
        fields = _with_tuples(record)
        checks = fields.pop(_CHECKS_KEY, ())
        converted: dict[str, Any] = {
            "lineage": Lineage(**record["lineage"]),
            "metrics": tuple(Metric(**metric) for metric in record["metrics"]),
            "flags": tuple(Flag(**flag) for flag in record["flags"]),
            "failed_checks": tuple(FailedCheck(**_with_tuples(check)) for check in checks),
            "points": tuple(
                Point(**point | {"values": _with_tuples(point["values"])})
                for point in record["points"]
            ),
        }
        for name, kind in (("selection", SelectState), ("sample", SampleLayout)):
            converted[name] = kind(**_with_tuples(record[name])) if record.get(name) else None
        return Study(**fields | converted)


def open_lake(location: LakeLocation) -> Lake:
    return Lake(location or os.environ.get("FARM_LAKE") or "lake")


def latest_run(lake: Lake, name: str) -> tuple[Study, dict[str, Any]]:
    """The study and the rest of its latest run's record."""
    known = lake.studies()
    if not known:
        raise InputError(f"there is no study in {lake.name}; run one, or name a lake with --lake")
    if name not in known:
        raise InputError(f"{lake.name}: {unknown('study', name, known)}")
    return _run(lake, name, lake.run_count(name))


def with_earlier_points(lake: Lake, study: Study) -> Study:
    """`study`, widened to every point and replication that any run of its lineage asked for.

    Points with an earlier version of one of its files stay out.
    """
    points: dict[str, Point] = {}
    for number in range(1, lake.run_count(study.name) + 1):
        earlier, _ = _run(lake, study.name, number)
        if (earlier.kernel, earlier.lineage) == (study.kernel, study.lineage):
            edited = {
                f for f, digest in earlier.files.items() if study.files.get(f, digest) != digest
            }
            for point in (point for point in earlier.points if not _names_any(point, edited)):
                most = max(point.replications, points.get(point.id, point).replications)
                points[point.id] = point._replace(replications=most)
    factors = tuple(dict.fromkeys([*study.factors, *study.parameter_types]))
    return replace(
        study,
        points=tuple(points.values()),
        factors=factors,
        labelled=(),
        selection=None,
        sample=None,
    )


def earlier_runs(lake: Lake, study: Study) -> Iterator[tuple[Study, dict[str, Any]]]:
    """The runs whose rows are pooled with this study's, the latest first."""
    for number in range(lake.run_count(study.name), 0, -1):
        with suppress(LakeError):  # running again is the remedy for a damaged record
            earlier, record = _run(lake, study.name, number)
            if (earlier.kernel, earlier.lineage) == (study.kernel, study.lineage):
                yield earlier, record


def _names_any(point: Point, files: set[str]) -> bool:
    """A file may be a value, an item of a list, or quoted within JSON text."""
    items = [x for v in point.values.values() for x in (v if isinstance(v, tuple) else (v,))]
    texts = [item for item in items if isinstance(item, str)]
    return any(file == text or json.dumps(file) in text for file in files for text in texts)


def _run(lake: Lake, name: str, number: int) -> tuple[Study, dict[str, Any]]:
    record = lake.read_run(name, number)
    try:
        return replace(Study.from_record(record.pop("study")), name=name), record
    except (KeyError, TypeError):
        raise lake.damaged_run(name, number) from None


def _with_tuples(values: dict[str, Any]) -> dict[str, Any]:
    return {k: tuple(value) if isinstance(value, list) else value for k, value in values.items()}
