"""The paper's Tables 2, 4 and 5 beside ours."""

from collections.abc import Iterator, Mapping
from math import hypot, isnan
from pathlib import Path
from typing import Any

import pandas as pd

from experiments.duenyas_neale import lopt
from experiments.paper import Figure, Paper, Study, half_width_of

_PUBLISHED = Path(__file__).parent / "published" / "duenyas_neale_results.csv"
_DESIGNS = {
    (2, "poisson"): "duenyas-neale-table2",
    (2, "uniform"): "duenyas-neale-table2-uniform",
    (4, "poisson"): "duenyas-neale-table4",
    (5, "poisson"): "duenyas-neale-table5",
}
_SHORT_RUN = {"horizon": 22_000, "warmup": 2000}


def compare(studies: Mapping[str, pd.DataFrame]) -> Iterator[Figure]:
    for printed in pd.read_csv(_PUBLISHED).to_dict("records"):
        rows = studies.get(_DESIGNS[printed["table"], printed["arrivals"]])
        if rows is None:
            continue
        if printed["table"] == 5:
            case = f"load {printed['traffic_intensity']}"
            rows = rows[rows["traffic_intensity"] == printed["traffic_intensity"]]
        else:
            case = f"example {printed['example']:.0f}"
            rows = rows[rows["label"] == case]
            case += ", uniform arrivals" if printed["arrivals"] == "uniform" else ""
        costs = rows.loc[rows["policy"] == printed["policy"], "cost"]
        if len(costs) > 1:
            yield _figure(printed, case, costs)
    yield from lopt.compare(studies)


def _figure(printed: Mapping[Any, Any], case: str, costs: pd.Series) -> Figure:
    ours = float(costs.mean())
    half_width = half_width_of(costs)
    if isnan(printed["half_width"]):
        allowed = 0.04 * printed["mean"] + half_width
        rule = "our interval comes within 4%; none is printed"
    else:
        allowed = 1.5 * hypot(half_width, printed["half_width"])
        rule = "within 1.5 times the combined half-width"
    return Figure(
        table=f"Table {printed['table']}",
        case=case,
        measure=f"cost under {printed['policy']}",
        published=printed["mean"],
        ours=ours,
        half_width=half_width,
        verdict="agrees" if abs(ours - printed["mean"]) <= allowed else "disagrees",
        rule=rule,
    )


PAPER = Paper(
    citation=(
        "I. Duenyas and J. J. Neale, Stochastic scheduling of a batch processing machine with "
        "incompatible job families, Technical Report 95-1, University of Michigan, 1995"
    ),
    studies=(
        Study("duenyas-neale-table2", 5, _SHORT_RUN, quick_stride=3),
        Study("duenyas-neale-table2-uniform", 5, _SHORT_RUN, quick_stride=3),
        Study("duenyas-neale-table4", 5, _SHORT_RUN, quick_stride=3),
        Study("duenyas-neale-table5", 5, {"jobs": 20_000}),
        lopt.STUDY,
    ),
    compare=compare,
)
