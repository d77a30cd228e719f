"""What a study found, in a few sentences."""

import re
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from farm.output.analysis import MetricAnalysis
from farm.output.cells import quoted, rounded, shortened, with_half_width
from farm.output.charts.chart import are_numbers
from farm.output.charts.intervals import described
from farm.output.charts.kinds import baseline_name
from farm.output.charts.winners import WINNING
from farm.output.tables.layouts import without_rounding_error
from farm.studies.columns import spelled
from kernels.core.words import counted, listed

MOST_NAMED = 4


def answer(analysis: MetricAnalysis) -> list[str]:
    best = analysis.best
    if (best.frame["verdict"] == "not ranked").all():
        return [f"No point has a usable mean of {analysis.series.name}."]
    sentences = _by_level(analysis) if analysis.factor else _of_all_points(analysis)
    if len(best.frame) > 1 and not (analysis.better or analysis.series.metric.better):
        sentences.append("This takes lower as better; make the report with --better higher if not.")
    if best.select_promise:
        sentences.append(f"Selected means {best.select_promise}.")
    return sentences


def strongest_factor(analysis: MetricAnalysis) -> list[str]:
    shares = analysis.shares.frame if analysis.shares else None
    is_partial = len(analysis.usable_means.frame) < len(analysis.study.points)
    if shares is None or is_partial or any(shares["note"]) or shares["first_order"].isna().any():
        return []
    by_factor = shares.groupby("factor")["first_order"]
    name = by_factor.mean().idxmax()
    share = _span(100 * by_factor.get_group(name), "%")
    return [f"{name} matters most: on its own it explains {share} of the variance."]


def cautions(analysis: MetricAnalysis) -> list[str]:
    notes = analysis.summary.frame["note"]
    if not (count := int(np.count_nonzero(notes != ""))):
        return []
    # A note's own counts and culprits would make each point's differ.
    kinds = Counter(
        re.sub(r"^[\d,]+ ", "", part)
        for note in notes
        for part in filter(None, re.sub(r" \(.*?\)(?=, |$)", "", note).split(", "))
    )
    verb = "needs" if count == 1 else "need"
    commonest = ", ".join(f"{kind} ({n:,})" for kind, n in kinds.most_common(MOST_NAMED))
    return [f"{count:,} of {len(notes):,} points {verb} care: {commonest}."]


def _of_all_points(analysis: MetricAnalysis) -> list[str]:
    ranked = without_rounding_error(analysis.best.frame)
    first, metric = ranked.iloc[0], analysis.series.name
    value = with_half_width(first["mean"], first["half_width"])
    if len(ranked) == 1:
        return [f"The mean of {metric} is {value}."]
    point = next(iter(described(analysis.best.shown_levels(), 1)))
    if first["verdict"] == "selected":
        return [f"The selected point is {point}, where {metric} is {value}."]
    sentence = f"The {_extreme(analysis)} mean of {metric} is {value}, at {point}."
    rivals = int(ranked["could_be_best"].sum()) - 1
    if first["verdict"] == "best":
        return [sentence, "All other points that could be ranked are ruled out."]
    others = f": {counted(rivals, 'other point')} could be best" if rivals > 0 else ""
    return [sentence, f"It is no clear winner{others}."]


def _by_level(analysis: MetricAnalysis) -> list[str]:
    best, count = analysis.best, len(analysis.best_by_setting)
    *keys, column = best.keys.names
    names = dict(zip(best.frame[column], map(quoted, best.typed_levels(column)), strict=True))
    firsts = analysis.leaders.frame
    is_won = firsts["verdict"].isin(WINNING).to_numpy()
    settings = analysis.leaders.shown_levels(without=column)
    leaders = firsts[column].tolist()
    wins = Counter(leader for leader, won in zip(leaders, is_won, strict=True) if won)
    sentences = []
    for level, _ in wins.most_common(MOST_NAMED):
        chosen = is_won & np.array([leader == level for leader in leaders])
        name = names[level] if isinstance(level, str) else f"{column} = {names[level]}"
        metric = f"the {_extreme(analysis)} {analysis.series.name}"
        verb = "is selected for" if best.select_promise else "has"
        sentence = f"{name} {verb} {metric}{_where(settings, chosen)}"
        sentences.append(f"{sentence}{_margin(analysis, firsts[chosen], level, keys)}.")
    if rest := sum(won for _, won in wins.most_common()[MOST_NAMED:]):
        sentences.append(f"Other levels win at {rest:,} of {count:,} settings.")
    if not is_won.all():
        left = Counter(
            names[level]
            for ranked, won in zip(analysis.best_by_setting, is_won, strict=True)
            for level in ranked[column][ranked["could_be_best"] & (not won)]
        )
        candidates = listed([name for name, _ in left.most_common()], MOST_NAMED, "or")
        could = f"; it could be {candidates}" if left else ""
        where = " at any setting" if count > 1 and not wins else _where(settings, ~is_won)
        sentences.append(f"No level is clearly best{where}{could}.")
    return sentences


def _where(settings: dict[str, list[Any]], chosen: np.ndarray) -> str:
    """Names the chosen settings by one factor if that is exact, and else counts them."""
    count, total = int(chosen.sum()), len(chosen)
    if count == total:
        return {1: "", 2: " at both settings"}.get(total, f" at all {total:,} settings")
    # How many other settings each description lets in.
    descriptions = []
    for name, levels in settings.items():
        pairs = list(zip(shortened(levels), chosen, strict=True))
        inside = list(dict.fromkeys(level for level, is_in in pairs if is_in))
        outside = [level for level, is_in in pairs if not is_in]
        if len(inside) > 2 and are_numbers(levels):
            low, high = min(inside), max(inside)
            others = sum(low <= level <= high for level in outside)
            descriptions.append((others, f"{name} is from {spelled(low)} to {spelled(high)}"))
        if len(inside) <= MOST_NAMED:
            either = listed(list(map(quoted, inside)), MOST_NAMED, "or")
            descriptions.append((sum(level in inside for level in outside), f"{name} is {either}"))
    others, words = min(descriptions, key=lambda pair: pair[0], default=(total, ""))
    if not others:
        return f" where {words}"
    shared = f", in all of which {words}" if others <= (total - count) / 2 else ""
    return f" at {count:,} of {total:,} settings{shared}"


def _margin(analysis: MetricAnalysis, won: pd.DataFrame, level: Any, keys: list[str]) -> str:
    """Over the runner-up, and over the baseline if that is another."""
    differences, best = analysis.differences, analysis.best
    if differences is None or best.select_promise:  # which need not have the best mean
        return ""

    def margin(gaps: "pd.Series[Any]", others: "pd.Series[Any]", rival: str) -> list[str]:
        if len(gaps) < len(won) or not np.isfinite(gaps).all():
            return []
        side = "below" if best.better == "lower" else "above"
        if (others > 0).all() and (won["mean"] > 0).all():
            return [f"{_span(100 * gaps.abs() / others, '%')} {side} {rival}"]
        return [f"{_span(gaps.abs())} {side} {rival}"]

    column, compared = best.keys.names[-1], differences.frame
    baseline = compared["baseline"].iloc[0]
    seconds = best.frame.loc[
        [c.index[1] for c in analysis.best_by_setting if len(c) > 1 and c.index[0] in won.index]
    ]
    margins = []
    if level == baseline or any(second != baseline for second in seconds[column]):
        margins += margin(seconds["behind"], seconds["mean"], "the next best")
    places = set(zip(*(won[key].tolist() for key in [*keys, column]), strict=True))
    rows = zip(*(compared[key].tolist() for key in differences.keys.names), strict=True)
    found = compared[[row in places for row in rows]]
    margins += margin(found["difference"], found["baseline_mean"], baseline_name(analysis))
    return f": {', and '.join(margins)}" if margins else ""


def _span(values: "pd.Series[Any]", unit: str = "") -> str:
    low, high = (rounded(end, abs(end)) + unit for end in (values.min(), values.max()))
    return low if low == high else f"{low} to {high}"


def _extreme(analysis: MetricAnalysis) -> str:
    return "lowest" if analysis.best.better == "lower" else "highest"
