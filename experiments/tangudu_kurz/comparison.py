"""The paper's Tables 8 to 10 beside ours."""

from collections.abc import Iterator, Mapping

import pandas as pd

from experiments.paper import Figure, Paper, Study, half_width_of
from experiments.tangudu_kurz.examples import PUBLISHED, worked_examples

_OPTIMA, _NODES = "tangudu-kurz-optima", "tangudu-kurz-nodes"
_PARAMETERS = {"alpha": "ready_range", "due_range_R": "due_range", "capacity": "capacity"}


def compare(studies: Mapping[str, pd.DataFrame]) -> Iterator[Figure]:
    yield from worked_examples()
    printed = pd.read_csv(PUBLISHED / "tangudu_kurz_results.csv")
    if _OPTIMA in studies:
        yield _unsolved(studies[_OPTIMA], printed[printed["measure"] == "unsolved"])
    if _NODES in studies:
        sizes = ["jobs_per_family", "families"]
        by_size = dict(list(printed[printed["measure"] == "mean_nodes"].groupby(sizes)))
        for size, rows in studies[_NODES].groupby(sizes):
            if size in by_size and not rows["unproven"].any():
                name = "{1} families of {0} jobs".format(*size)
                yield from _node_counts(name, rows, by_size[size])
                yield from _capacity_effect(name, rows, by_size[size])


def _unsolved(rows: pd.DataFrame, printed: pd.DataFrame) -> Figure:
    """Table 8 splits the same 30 instances by each of three factors."""
    published = printed.loc[printed["factor"] == "alpha", "value"].sum()
    ours = int((~rows["optimal"].astype(bool)).sum())
    return Figure(
        table="Table 8",
        case=f"method exact, on {len(rows)} instances",
        measure="instances left unproven",
        published=float(published),
        ours=ours,
        half_width=None,
        verdict="not comparable" if ours == 0 else "disagrees",
        rule="another method, which must prove every one",
    )


def _node_counts(size: str, rows: pd.DataFrame, printed: pd.DataFrame) -> Iterator[Figure]:
    for cell in printed.to_dict("records"):
        case, chosen = size, rows
        if parameter := _PARAMETERS.get(cell["factor"]):
            case = f"{size}, {parameter} {cell['level']}"
            chosen = rows[rows[parameter] == float(cell["level"])]
        # The points of one replication share their draws, so only replications are independent.
        means = chosen.groupby("replication")["nodes"].mean().astype(float)
        if len(means) > 1:
            yield Figure(
                table=f"Table {cell['table']}",
                case=case,
                measure="mean nodes",
                published=cell["value"],
                ours=float(means.mean()),
                half_width=half_width_of(means),
                verdict="not comparable",
                rule="the paper does not say which nodes it counts",
            )


def _capacity_effect(size: str, rows: pd.DataFrame, printed: pd.DataFrame) -> Iterator[Figure]:
    """§5.4 finds that larger batches need fewer nodes, however nodes are counted."""
    ours = rows.groupby("capacity")["nodes"].mean()
    if len(ours) == 2:
        low, high = printed.loc[printed["factor"] == "capacity", "value"]
        ratio = float(ours.iloc[1] / ours.iloc[0])
        yield Figure(
            table="Table 10",
            case=size,
            measure="nodes at the larger capacity / at the smaller",
            published=high / low,
            ours=ratio,
            half_width=None,
            verdict="agrees" if (ratio < 1) == (high < low) else "disagrees",
            rule="on the same side of 1",
        )


PAPER = Paper(
    citation=(
        "S. K. Tangudu and M. E. Kurz (2006), A branch and bound algorithm to minimise total "
        "weighted tardiness on a single batch processing machine with ready times and incompatible "
        "job families, Production Planning & Control 17(7), 728–741"
    ),
    studies=(Study(_OPTIMA, quick_replications=2), Study(_NODES, quick_replications=3)),
    compare=compare,
)
