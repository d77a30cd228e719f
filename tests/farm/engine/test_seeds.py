import inspect
import pickle
import random
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import farm
from farm.engine.seeds import global_stream, seeds_of
from farm.engine.work import Job, Span
from kernels.core.user_files.generators import GlobalGenerators
from tests.support import write


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.integers(0, 2**63 - 1), st.integers(0, 2**64 - 1), st.integers(0, 10**8), st.booleans())
def test_seeds_that_are_hashed_together_are_numpys(seed, point, first, is_common):
    job = Job(b"", seed, is_common, is_plain_function=True)
    for number, ours in enumerate(seeds_of(job, f"{point:016x}", Span(0, first, 16)), first):
        assert type(ours) is not np.random.SeedSequence
        numpys = np.random.SeedSequence(seed, spawn_key=(number,) if is_common else (number, point))
        one, other = np.random.default_rng(ours), np.random.default_rng(numpys)
        assert one.random() == other.random()
    assert [rng.random() for rng in one.spawn(2)] == [rng.random() for rng in other.spawn(2)]
    assert (ours.spawn_key, repr(pickle.loads(pickle.dumps(ours)))) == (
        numpys.spawn_key,
        repr(numpys),
    )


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
