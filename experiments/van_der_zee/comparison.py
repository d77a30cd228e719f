"""The flow times of Tables 2 and 3 beside ours. Figure 4's values are not in the paper's text."""

import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from experiments.paper import Figure, Paper, Study, Verdict, half_width_of

_PUBLISHED = Path(__file__).parent / "published" / "van_der_zee_results.csv"
_TABLES, _STABILITY = "van-der-zee-tables", "van-der-zee-stability"
#: With fewer products in all replications together, a verdict allows for our own interval.
_FULL_SAMPLE = 3_000_000
#: A shorter run may miss a queue that grows slowly.
_LONG_RUN = 10_000_000


def compare(studies: Mapping[str, pd.DataFrame]) -> Iterator[Figure]:
    cells: dict[Any, pd.DataFrame] = {}
    for design in (_TABLES, _STABILITY):
        if design in studies:
            cells |= dict(list(studies[design].groupby(["label", "workload", "policy"])))
    for cell in pd.read_csv(_PUBLISHED, dtype={"table": str}).to_dict("records"):
        key = (f"Table {cell['table']}", cell["workload"], cell["policy"])
        if key in cells:
            yield _figure(*key, printed=cell["mean_flow_time"], rows=cells[key])


def _figure(table: str, workload: float, policy: str, printed: float, rows: pd.DataFrame) -> Figure:
    times = rows["flow_time"].astype(float)
    ours, half_width = float(times.mean()), None
    if rows["unstable"].any():
        ours = math.inf
    elif len(times) > 1:
        half_width = half_width_of(times)

    verdict: Verdict
    if printed < math.inf:
        tolerance = 0.01 if workload <= 0.7 else 0.10
        rule, allowed = f"within {tolerance:.0%}", tolerance * printed
        if rows["jobs"].sum() < _FULL_SAMPLE:
            rule, allowed = f"{rule} and twice our half-width", allowed + 2 * (half_width or 0)
        verdict = "agrees" if abs(ours - printed) <= allowed else "disagrees"
    elif ours == math.inf or rows["jobs"].min() >= _LONG_RUN:
        rule, verdict = "flagged as unstable", "agrees" if ours == math.inf else "disagrees"
    else:
        rule, verdict = "too short a run to rule out slow growth", "not comparable"
    case = f"{policy} at {workload:.0%} workload"
    return Figure(table, case, "flow time", printed, ours, half_width, verdict, rule)


PAPER = Paper(
    citation=(
        "D. J. van der Zee (2007), Dynamic scheduling of batch processing machines with "
        "non-identical product sizes, International Journal of Production Research 45(10), "
        "2327-2349"
    ),
    studies=(
        Study(
            _TABLES,
            quick_replications=4,
            quick_settings={"jobs": 30_000, "warmup_jobs": 3_000, "workload": [0.3, 0.6, 0.8]},
            quick_stride=3,
        ),
        Study(_STABILITY, quick_settings={"jobs": 300_000}, quick_stride=2),
    ),
    compare=compare,
)
