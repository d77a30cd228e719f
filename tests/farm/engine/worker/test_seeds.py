import inspect
import random
import sys

import numpy as np
import pytest

import farm
from farm.engine.work import Job
from farm.engine.worker.seeds import global_stream
from kernels.core.user_files.generators import GlobalGenerators
from tests.support import write


def test_the_global_generators_never_share_a_seed_within_a_point(monkeypatch):
    """With 32 random bits for numpy's, 300,000 replications would hold ten pairs of twins."""
    monkeypatch.setattr(
        "random.seed", lambda _: None
    )  # it takes all the bits, and most of the time
    monkeypatch.setitem(sys.modules, "ciw", None)
    stream, draws = global_stream(Job(b"", 1, True), ""), []
    with GlobalGenerators() as generators:
        for number in range(300_000):
            generators.seed(stream, number)
            draws.append(np.random.random())
    assert len(set(draws)) == len(draws)
    assert abs(np.corrcoef(draws[1:], draws[:-1])[0, 1]) < 4 / len(draws) ** 0.5


def draws(case: int, rng):
    return {"own": rng.random(), "python": random.random(), "numpy": np.random.random()}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("is_common", [True, False])
def test_points_share_their_draws_only_under_common_random_numbers(here, is_common):
    keys = {"factors": {"case": [1, 2]}, "replications": 40, "common_random_numbers": is_common}
    model = write("m.py", f"import random\nimport numpy as np\n{inspect.getsource(draws)}")
    rows, others = (
        farm.run({"kernel": f"{model}:draws"}, seed=seed, inline=True, **keys).rows()
        for seed in (5, 6)
    )
    for row in rows.itertuples():
        key = (row.replication,) if is_common else (row.replication, int(row.point, 16))
        assert row.own == np.random.default_rng(np.random.SeedSequence(5, spawn_key=key)).random()
    values = [*rows[["python", "numpy"]].values.flat, *others[["python", "numpy"]].values.flat]
    assert len(set(values)) == (160 if is_common else 320)


@pytest.mark.filterwarnings("ignore")
def test_the_global_generators_give_the_released_draws(here):
    """Release 2 gave these."""
    model = write("m.py", f"import random\nimport numpy as np\n{inspect.getsource(draws)}")
    rows = farm.run({"kernel": f"{model}:draws"}, parameters={"case": 1}, inline=True).rows()
    assert rows[["python", "numpy"]].values[3].tolist() == [0.43826760498671147, 0.9579827247979287]
