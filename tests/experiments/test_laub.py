import pandas as pd
from numpy.random import SeedSequence

from experiments.laub.comparison import PAPER
from kernels.flowshop import KERNEL


def test_figures_count_the_draws_that_cannot_be_packed():
    point = KERNEL.parameters(size_min=2, size_max=8, jobs=7)
    rows = pd.DataFrame(
        {"label": "set 2", **point.model_dump(), **KERNEL.run(point, SeedSequence(replication))}
        for replication in range(100)
    )
    packed = rows.dropna(subset="makespan")
    assert 85 < len(packed) < 100
    assert packed["optimal"].all()

    *examples, capacitated, uncapacitated = PAPER.compare({"laub-sets": rows})
    assert [figure.verdict for figure in examples] == ["agrees", "agrees"]
    assert f"{len(packed)} of 100 draws" in capacitated.case
    assert (capacitated.published, capacitated.verdict) == (1.021, "not comparable")
    assert 1 < capacitated.ours < uncapacitated.ours
