"""Which points a comparison sets against which."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from farm.errors import InputError
from farm.stats.grouping import settings_of
from farm.studies.naming import check_factor, find_level
from farm.studies.study import Study


class Pair(NamedTuple):
    """One row of a comparison. With several points, each stands against its own base."""

    points: list[int]
    #: Empty if the baseline was not run there.
    bases: list[int]


class Pairing(NamedTuple):
    """All the rows of a comparison."""

    #: The parameters that describe a row.
    names: list[str]
    baseline: Any
    pairs: list[Pair]
    #: The points that compete, in the study and in the baseline's study.
    settings: list[list[int]]


def against_a_level(study: Study, factor: str, baseline: Any, by: Sequence[str] | None) -> Pairing:
    names, settings = settings_of(study, factor)
    baseline, levels = find_level(study, factor, baseline), study.levels(factor)
    pairs = []
    for setting in settings:
        bases = [point for point in setting if levels[point] == baseline]
        pairs += [Pair([point], bases) for point in setting if point not in bases]
    kept = [*(names if by is None else (name for name in by if name != factor)), factor]
    return Pairing(kept, baseline, pairs if by is None else _pooled(study, pairs, kept), settings)


def against_a_study(study: Study, other: Study, by: Sequence[str] | None) -> Pairing:
    """Each point against the other study's point that agrees in all the factors of that study."""
    by_label = "label" in other.varying and set(other.levels("label")) & set(study.levels("label"))
    factors = [
        name for name in other.varying if name not in (other.labelled if by_label else ["label"])
    ]
    for name in factors:
        if name not in (*study.varying, *study.parameter_types):
            raise InputError(f"{other.name} varies {name}, which {study.name} does not have")
    # A factor of this study that the other holds fixed is part of what is being compared.
    known: dict[tuple[Any, ...], list[int]] = {}
    for point, key in enumerate(_keys(other, factors)):
        known.setdefault(key, []).append(point)
    if any(len(points) > 1 for points in known.values()):
        raise InputError(f"{other.name}: several of its points match one of {study.name}")
    pairs = [Pair([point], known.get(key, [])) for point, key in enumerate(_keys(study, factors))]
    if not any(pair.bases for pair in pairs):
        raise InputError(f"{study.name} and {other.name} share no setting of {', '.join(factors)}")
    settings = [[point] for point in range(len(study.points))]
    kept = study.varying if by is None else list(by)
    return Pairing(kept, other.name, pairs if by is None else _pooled(study, pairs, kept), settings)


def _keys(study: Study, names: Sequence[str]) -> list[tuple[Any, ...]]:
    return list(zip(*map(study.levels, names), strict=True)) or [()] * len(study.points)


def _pooled(study: Study, pairs: list[Pair], names: list[str]) -> list[Pair]:
    """Only settings that have the baseline too are pooled, so that both sides have the same mix."""
    for name in names:
        check_factor(study, name)
    keys = _keys(study, names)
    pooled: dict[tuple[Any, ...], Pair] = {}
    for pair in sorted(pairs, key=lambda pair: not pair.bases):
        found = pooled.setdefault(keys[pair.points[0]], Pair([], []))
        if pair.bases or not found.points:
            found.points.extend(pair.points)
            found.bases.extend(pair.bases)
    return list(pooled.values())
