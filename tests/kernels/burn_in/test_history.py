"""The events that a listener gets, against a plain simulation."""

import numpy as np
import pytest
from numpy.random import SeedSequence

from kernels.burn_in import KERNEL, history, replication
from kernels.core.simulation.history import ARRIVE, FINISH, START
from tests.kernels.burn_in import reference
from tests.kernels.listener import Recorder

SEED = SeedSequence(3)


def test_every_product_is_told_once_as_it_arrives_starts_and_finishes(monkeypatch):
    monkeypatch.setattr(replication, "BLOCK_SIZE", 20)
    monkeypatch.setattr(replication, "_LOADS_AT_A_TIME", 3)
    point = KERNEL.parameters(policy="DJAH(GR)", workload=0.8, horizon=1500)
    traced = history.run_traced(point, SEED, Recorder)
    assert (traced.results, traced.warmup, traced.end) == (KERNEL.run(point, SEED), 150, 1500)

    products = [p for p in reference.products_of(point, SEED, 400) if p.arrival <= 1500]
    number = {p: sum(q.family == p.family for q in products[:at]) for at, p in enumerate(products)}
    arrivals = [(p.arrival, p.family, number[p], p.family) for p in products]
    assert traced.listener.rows(ARRIVE, "time", "source", "number", "queue") == arrivals
    for kind, later in ((START, 0), (FINISH, 25)):
        expected = [
            (start + later, p.family, number[p], p.family, 0, p.size / 100)
            for start, batch in reference.loads_of(point, SEED)
            for p in batch
        ]
        received = traced.listener.rows(
            kind, "time", "source", "number", "queue", "machine", "share"
        )
        np.testing.assert_allclose(received, sorted(expected))


@pytest.mark.parametrize(("rate", "expected"), [(0.5, (20, 200, 25)), (0.01, (1000, 10_000, 100))])
def test_the_layout_names_the_families_and_gives_the_expected_times(rate, expected):
    layout = history.layout(KERNEL.parameters(sizes=[2.5, 10], arrival_rate=rate, jobs=100))
    assert layout[:5] == (["1 (size 2.5)", "2 (size 10)"], 1, *expected)
