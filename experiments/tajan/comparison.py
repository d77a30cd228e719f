"""The paper's Tables 2 to 6 beside ours, at the inferred capacity of 6."""

from collections.abc import Iterator, Mapping
from functools import partial
from math import isnan
from pathlib import Path
from typing import Any

import pandas as pd
from scipy import stats

from experiments.paper import Figure, Paper, Study, half_width_of

_PUBLISHED = Path(__file__).parent / "published" / "tajan_results.csv"
_DESIGN = "tajan-tables"
_NEXT_LOWER_CORRELATION = {0.25: 0.0, 0.7: 0.25}


def compare(studies: Mapping[str, pd.DataFrame]) -> Iterator[Figure]:
    if _DESIGN not in studies:
        return
    for printed in pd.read_csv(_PUBLISHED).to_dict("records"):
        ours = _cycle_times(studies[_DESIGN], printed)
        baseline = _cycle_times(studies[_DESIGN], {**printed, **_baseline_of(printed)})
        ours, baseline = ours.align(baseline, join="inner")
        if len(ours) > 1:
            yield _figure(printed, ours, baseline)


def _baseline_of(printed: Mapping[Any, Any]) -> dict[str, Any]:
    if printed["table"] < 5:
        return {"policy": "NACHM"}
    return {"correlation": _NEXT_LOWER_CORRELATION[printed["correlation"]]}


def _cycle_times(rows: pd.DataFrame, case: Mapping[Any, Any]) -> pd.Series:
    chosen = rows["label"] == f"{case['families']} families"
    for name in ("correlation", "traffic_intensity", "policy"):
        chosen &= rows[name] == case[name]
    return rows[chosen].set_index("replication")["cycle_time"]


def _figure(printed: Mapping[Any, Any], ours: pd.Series, baseline: pd.Series) -> Figure:
    figure = partial(
        Figure,
        f"Table {printed['table']}",
        "{policy}, {families} families, load {traffic_intensity}, "
        "correlation {correlation:g}".format_map(printed),
    )
    published = printed["value"]
    if printed["measure"] == "p_value":
        p_value = float(stats.ttest_rel(baseline, ours, alternative="greater").pvalue)
        return figure("p-value", published, p_value, None, "not comparable", "our runs are longer")

    if printed["measure"] == "mean_cycle_time":
        measure, values = "mean cycle time", ours
        allowed, rule = 0.03 * published, "our interval comes within 3%"
    elif printed["measure"] == "cycle_time_reduction_vs_nachm":
        measure, values = "cycle time saved against NACHM", baseline - ours
        allowed, rule = (printed["high"] - printed["low"]) / 2, "the intervals overlap"
    else:
        against = "NACHM" if printed["table"] < 5 else "the next lower correlation"
        measure, values = f"% saved against {against}", 100 * (1 - ours / baseline)
        allowed, rule = 3, "our interval comes within 3 points"
        if isnan(published):
            measure, published = f"{measure} (printed as not significant)", 0.0

    mean = float(values.mean())
    half_width = half_width_of(values)
    agrees = abs(mean - published) <= allowed + half_width
    return figure(measure, published, mean, half_width, "agrees" if agrees else "disagrees", rule)


PAPER = Paper(
    citation=(
        "J. B. C. Tajan, A. I. Sivakumar and S. B. Gershwin, Online control of a batch processor "
        "with incompatible job families under correlated future arrivals, Winter Simulation "
        "Conference, 2008"
    ),
    studies=(Study(_DESIGN, quick_replications=5, quick_settings={"jobs": 2000}),),
    compare=compare,
)
