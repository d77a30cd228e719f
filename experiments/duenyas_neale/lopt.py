"""The paper's optimal costs, LOPT in Tables 2 and 4, beside ours."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import pandas as pd

from experiments.paper import Figure, Study

_PUBLISHED = Path(__file__).parent / "published" / "duenyas_neale_results.csv"
_ALLOWED = 0.02

STUDY = Study("duenyas-neale-lopt", quick_stride=5)


def compare(studies: Mapping[str, pd.DataFrame]) -> Iterator[Figure]:
    if (rows := studies.get(STUDY.design)) is None:
        return
    costs = rows.dropna(subset="cost").set_index("label")["cost"].to_dict()
    for printed in pd.read_csv(_PUBLISHED).query("policy == 'LOPT'").to_dict("records"):
        case = f"example {printed['example']:.0f}"
        if (ours := costs.get(f"table {printed['table']} {case}")) is not None:
            yield Figure(
                table=f"Table {printed['table']}",
                case=case,
                measure="optimal cost (LOPT)",
                published=printed["mean"],
                ours=float(ours),
                half_width=None,
                verdict="agrees" if abs(ours - printed["mean"]) <= _ALLOWED else "disagrees",
                rule=f"within {_ALLOWED}",
            )
