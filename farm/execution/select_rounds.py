"""Applies `select` to the rows that a study has so far, to learn which it needs next."""

from collections import Counter
from dataclasses import replace

import numpy as np

from farm.design.keys import Select
from farm.stats.grouping import competitors
from farm.stats.intervals import Floats, Integers
from farm.stats.samples import Samples
from farm.stats.verdicts.direction import assumed_better, sign_of
from farm.stats.verdicts.select import Goal, Source, first_counts, select_among
from farm.studies.metrics import Series
from farm.studies.results import Results
from farm.studies.slots import MISSING, Slots
from farm.studies.study import SelectState, Study
from farm.studies.values import read_disqualified


def at_the_start(study: Study, select: Select) -> Study:
    searched, checked = np.zeros((2, len(study.points)), np.int64)
    for setting in competitors(study, select.factor)[1]:
        searched[setting], checked[setting] = first_counts(len(setting), _goal(select))
    selection = SelectState(select.metric, select.better, select.factor, select.promise, ())
    return _with_counts(study, selection, searched, checked)


def advanced(results: Results, select: Select) -> Study:
    study = results.study
    if not results.metrics.series or not results.states.all():
        return study
    series = results.metrics.find(select.metric)
    better = select.better or assumed_better(series)
    may_be_yes_or_no = series.may_be_yes_or_no(study)
    goal = _goal(select)._replace(may_be_yes_or_no=may_be_yes_or_no, sign=sign_of(better))
    check, search = (_source(slots, series, goal.sign, select) for slots in results.all_slots)
    searched, checked = np.zeros((2, len(study.points)), np.int64)
    found: dict[str, list[str]] = {"selected": [], "leading": [], "undecided": []}
    rounds: Counter[tuple[str, int]] = Counter()
    is_finished = True
    for setting in competitors(study, select.factor)[1]:
        progress = select_among(np.array(setting), search, check, goal)
        searched[setting], checked[setting] = progress.searched, progress.checked
        is_finished &= progress.is_finished
        found["undecided"] += [study.points[setting[place]].id for place in progress.undecided]
        if progress.leader is not None:
            found["leading" if progress.undecided else "selected"] += [
                study.points[setting[progress.leader]].id
            ]
        for stage, count, points in progress.rounds:
            rounds[stage, count] += points
    in_order = sorted(rounds, key=lambda key: (key[0] != "search", key[1]))
    selection = SelectState(
        series.name, better, select.factor, select.promise, (), is_finished
    )._replace(
        selected=tuple(found["selected"]),
        leading=tuple(found["leading"]),
        undecided=tuple(found["undecided"]),
        rounds=tuple((*key, rounds[key]) for key in in_order),
    )
    return _with_counts(study, selection, searched, checked)


def outcome_in_words(selection: SelectState) -> str | None:
    """For a selection that could not keep its promise everywhere."""
    if selection.is_finished and not selection.undecided and selection.selected:
        return None
    if not selection.undecided:
        return "`select` found no point with usable replications"
    return (
        f"`select` left {len(selection.undecided):,} rivals undecided: they met max_replications, "
        "or have replications that failed or gave no value. Raise max_replications or `within`; "
        "or, to let a point with such replications lose, add `failed: worst`"
    )


def _goal(select: Select) -> Goal:
    limits = select.min_replications, select.max_replications
    return Goal(select.within, select.relative, select.confidence, *limits)


def _with_counts(
    study: Study, selection: SelectState, searched: Integers, checked: Integers
) -> Study:
    points = tuple(
        point if point.replications == count else point._replace(replications=count)
        for point, count in zip(study.points, checked.tolist(), strict=True)
    )
    return replace(
        study, points=points, selection=selection._replace(searched=tuple(searched.tolist()))
    )


def _source(slots: Slots, series: Series, sign: int, select: Select) -> Source:
    losses = sign * series.read(slots)
    if select.failed == "worst":
        losses[np.isnan(losses) & (slots.states != MISSING)] = np.inf
    losses[read_disqualified(slots)] = np.inf
    samples = Samples(losses, slots.starts)

    def first_losses(points: Integers, count: int) -> Floats | None:
        if (slots.wanted[points] < count).any():
            return None
        return samples.leading(points, np.full(len(points), count)).reshape(-1, count)

    return first_losses
