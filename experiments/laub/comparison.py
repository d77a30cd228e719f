"""The paper's worked examples and its Table 3 beside ours."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import pandas as pd

from experiments.paper import Figure, Paper, Study, half_width_of
from kernels.flowshop import lower_bound

_PUBLISHED = Path(__file__).parent / "published" / "laub_results.csv"
_DESIGN = "laub-sets"
_ITEM_TIMES = (1.0, 1.5)
_MEASURES = {
    "bound_ratio": "makespan / bound of Theorem 2",
    "uncapacitated_ratio": "makespan / bound of Lemma 3",
}


def compare(studies: Mapping[str, pd.DataFrame]) -> Iterator[Figure]:
    yield from _examples()
    if _DESIGN in studies:
        yield from _table_3(studies[_DESIGN])


def _examples() -> Iterator[Figure]:
    for case, capacity, printed in (("no capacity", 15, 31.0), ("capacity 6", 6, 31.29)):
        ours = lower_bound(total=15, jobs=4, item_times=(1, 2), capacity=capacity)
        yield Figure(
            table="Section 6",
            case=case,
            measure="lower bound",
            published=printed,
            ours=ours,
            half_width=None,
            verdict="agrees" if round(ours, 2) == printed else "disagrees",
            rule="equal to two decimals",
        )


def _table_3(rows: pd.DataFrame) -> Iterator[Figure]:
    rows = rows[rows["item_times"].map(tuple) == _ITEM_TIMES]
    for printed in pd.read_csv(_PUBLISHED).to_dict("records"):
        label = f"set {printed['test_set']}"
        drawn = rows[rows["label"] == label]
        packed = drawn[~drawn["unpackable"].astype(bool)]
        if len(packed) < 2:
            continue
        for metric, measure in _MEASURES.items():
            ratios = packed[metric].astype(float)
            yield Figure(
                table="Table 3",
                case=f"{label}, c = 1.5 ({len(packed)} of {len(drawn)} draws can be packed)",
                measure=measure,
                published=printed["mean_cmax_over_lb"],
                ours=float(ratios.mean()),
                half_width=half_width_of(ratios),
                verdict="not comparable",
                rule="the paper does not state its speed ratio c",
            )


PAPER = Paper(
    citation=(
        "J. D. Laub, J. W. Fowler and A. B. Keha, Minimizing makespan with multiple orders per "
        "job in a two machine flowshop with item processing, Arizona State University"
    ),
    studies=(Study(_DESIGN, quick_replications=10),),
    compare=compare,
)
