"""What a study found, in a few sentences."""

import re
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from farm.output.cells import quoted, rounded, shortened, with_half_width
from farm.output.charts.chart import are_numbers
from farm.output.charts.intervals import described
from farm.output.charts.kinds import baseline_name
from farm.output.charts.winners import WINNING
from farm.output.findings import Findings
from farm.output.tables.layouts import without_rounding_error
from farm.studies.columns import spelled
from farm.studies.frames import shown_levels

MOST_NAMED = 4


def answer(findings: Findings) -> list[str]:
    ranking = findings.ranking
    if (ranking["verdict"] == "not ranked").all():
        return [f"No point has a usable mean of {findings.series.name}."]
    sentences = _by_level(findings) if findings.factor else _of_all_points(findings)
    if len(ranking) > 1 and not (findings.better or findings.series.metric.better):
        sentences.append("This takes lower as better; make the report with --better higher if not.")
    if ranking.attrs["selection"]:
        sentences.append(f"Selected means {ranking.attrs['selection']}.")
    return sentences


def strongest_factor(findings: Findings) -> list[str]:
    shares = findings.shares
    is_partial = len(findings.usable_means) < len(findings.study.points)
    if shares is None or is_partial or any(shares["note"]) or shares["first_order"].isna().any():
        return []
    by_factor = shares.groupby("factor")["first_order"]
    name = by_factor.mean().idxmax()
    share = _span(100 * by_factor.get_group(name), "%")
    return [f"{name} matters most: on its own it explains {share} of the variance."]


def cautions(findings: Findings) -> list[str]:
    notes = findings.summary["note"]
    if not (count := int(np.count_nonzero(notes != ""))):
        return []
    # A note's own counts and culprits would make each point's differ.
    kinds = Counter(
        re.sub(r"^[\d,]+ ", "", part)
        for note in notes
        for part in filter(None, re.sub(r" \(.*?\)(?=, |$)", "", note).split(", "))
    )
    listed = ", ".join(f"{kind} ({n:,})" for kind, n in kinds.most_common(MOST_NAMED))
    return [f"{count:,} of {len(notes):,} points need{'s' * (count == 1)} care: {listed}."]


def _of_all_points(findings: Findings) -> list[str]:
    ranking = without_rounding_error(findings.ranking)
    first, metric = ranking.iloc[0], findings.series.name
    value = with_half_width(first["mean"], first["half_width"])
    if len(ranking) == 1:
        return [f"The mean of {metric} is {value}."]
    factors = {name: shown_levels(ranking, name) for name in ranking.attrs["shown"]}
    point = next(iter(described(factors, 1)))
    if first["verdict"] == "selected":
        return [f"The selected point is {point}, where {metric} is {value}."]
    sentence = f"The {_extreme(findings)} mean of {metric} is {value}, at {point}."
    rivals = int(ranking["could_be_best"].sum()) - 1
    if first["verdict"] == "best":
        return [sentence, "All other points that could be ranked are ruled out."]
    others = f": {rivals:,} other point{'s' * (rivals > 1)} could be best" * (rivals > 0)
    return [sentence, f"It is no clear winner{others}."]


def _by_level(findings: Findings) -> list[str]:
    ranking, count = findings.ranking, len(findings.contests)
    *keys, column = ranking.attrs["keys"]
    names = dict(zip(ranking[column], map(quoted, shown_levels(ranking, column)), strict=True))
    firsts = findings.leaders
    is_won = firsts["verdict"].isin(WINNING).to_numpy()
    settings = {k: shown_levels(firsts, k) for k in firsts.attrs["shown"] if k != column}
    leaders = firsts[column].tolist()
    wins = Counter(leader for leader, won in zip(leaders, is_won, strict=True) if won)
    sentences = []
    for level, _ in wins.most_common(MOST_NAMED):
        chosen = is_won & np.array([leader == level for leader in leaders])
        name = names[level] if isinstance(level, str) else f"{column} = {names[level]}"
        metric = f"the {_extreme(findings)} {findings.series.name}"
        verb = "is selected for" if ranking.attrs["selection"] else "has"
        sentence = f"{name} {verb} {metric}{_where(settings, chosen)}"
        sentences.append(f"{sentence}{_margin(findings, firsts[chosen], level, keys)}.")
    if rest := sum(won for _, won in wins.most_common()[MOST_NAMED:]):
        sentences.append(f"Other levels win at {rest:,} of {count:,} settings.")
    if not is_won.all():
        left = Counter(
            names[level]
            for contest, won in zip(findings.contests, is_won, strict=True)
            for level in contest[column][contest["could_be_best"] & (not won)]
        )
        listed = _listed([name for name, _ in left.most_common()], "or")
        could = f"; it could be {listed}" if left else ""
        where = " at any setting" if count > 1 and not wins else _where(settings, ~is_won)
        sentences.append(f"No level is clearly best{where}{could}.")
    return sentences


def _where(settings: dict[str, list[Any]], chosen: np.ndarray) -> str:
    """Names the chosen settings by one factor if that is exact, and else counts them."""
    count, total = int(chosen.sum()), len(chosen)
    if count == total:
        return (
            ""
            if total == 1
            else " at both settings"
            if total == 2
            else f" at all {total:,} settings"
        )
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
            listed = _listed(list(map(quoted, inside)), "or")
            descriptions.append((sum(level in inside for level in outside), f"{name} is {listed}"))
    others, words = min(descriptions, key=lambda pair: pair[0], default=(total, ""))
    if not others:
        return f" where {words}"
    is_telling = others <= (total - count) / 2
    return f" at {count:,} of {total:,} settings" + f", in all of which {words}" * is_telling


def _margin(findings: Findings, won: pd.DataFrame, level: Any, keys: list[str]) -> str:
    """Over the runner-up, and over the baseline if that is another."""
    differences, ranking = findings.differences, findings.ranking
    if differences is None or ranking.attrs["selection"]:  # which need not have the best mean
        return ""

    def margin(gaps: "pd.Series[Any]", others: "pd.Series[Any]", rival: str) -> list[str]:
        if len(gaps) < len(won) or not np.isfinite(gaps).all():
            return []
        side = "below" if ranking.attrs["better"] == "lower" else "above"
        if (others > 0).all() and (won["mean"] > 0).all():
            return [f"{_span(100 * gaps.abs() / others, '%')} {side} {rival}"]
        return [f"{_span(gaps.abs())} {side} {rival}"]

    *_, column = ranking.attrs["keys"]
    baseline = differences["baseline"].iloc[0]
    seconds = ranking.loc[
        [c.index[1] for c in findings.contests if len(c) > 1 and c.index[0] in won.index]
    ]
    margins = []
    if level == baseline or any(second != baseline for second in seconds[column]):
        margins += margin(seconds["behind"], seconds["mean"], "the next best")
    places = set(zip(*(won[key].tolist() for key in [*keys, column]), strict=True))
    rows = zip(*(differences[key].tolist() for key in differences.attrs["keys"]), strict=True)
    found = differences[[row in places for row in rows]]
    margins += margin(found["difference"], found["baseline_mean"], baseline_name(findings))
    return f": {', and '.join(margins)}" if margins else ""


def _span(values: "pd.Series[Any]", unit: str = "") -> str:
    low, high = (rounded(end, abs(end)) + unit for end in (values.min(), values.max()))
    return low if low == high else f"{low} to {high}"


def _extreme(findings: Findings) -> str:
    return "lowest" if findings.ranking.attrs["better"] == "lower" else "highest"


def _listed(names: list[str], word: str) -> str:
    if len(names) > MOST_NAMED:
        names = [*names[: MOST_NAMED - 1], f"{len(names) - MOST_NAMED + 1:,} others"]
    return f" {word} ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
