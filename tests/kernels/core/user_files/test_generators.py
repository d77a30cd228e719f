import random
import sys
from types import SimpleNamespace

import numpy as np
from numba import _helperlib as numba_helpers

from kernels.core.user_files.generators import seeded


def draws():
    """From Python's and numpy's generators, and the states of compiled code's copies of them."""
    states = numba_helpers.rnd_get_py_state_ptr(), numba_helpers.rnd_get_np_state_ptr()
    compiled = [numba_helpers.rnd_get_state(state)[1][1] for state in states]
    return [random.random(), np.random.random(), *compiled]


def draws_under(*seeds):
    with seeded(*seeds):
        return draws()


def test_every_generator_of_every_replication_has_a_stream_of_its_own():
    seeds = [(stream, number) for stream in (2**70 + 8, 2**70 + 16, 0) for number in range(20)]
    found = [draws_under(*each) for each in seeds]
    assert len(set(np.ravel(found))) == 4 * len(seeds)
    assert [draws_under(*each) for each in seeds] == found


def test_the_callers_streams_go_on_as_if_nothing_had_been_drawn():
    with seeded(5):
        draws_under(6)
        assert draws() == draws_under(5)


def test_ciws_generator_is_seeded_and_put_back(monkeypatch):
    monkeypatch.setitem(sys.modules, "ciw", ciw := SimpleNamespace(rng="the user's"))
    found = []
    for seeds in ((5, 0), (5, 1), (6, 0), (5, 0)):
        with seeded(*seeds):
            found.append(ciw.rng.random())
    assert len(set(found)) == 3 and found[0] == found[3] and ciw.rng == "the user's"


def test_a_salabim_environment_starts_from_the_replications_seed_unless_it_has_its_own(monkeypatch):
    asked = []

    def random_seed(seed, randomstream):
        asked.append((seed, randomstream))

    salabim = SimpleNamespace(random_seed=random_seed, _random_seed=random_seed)
    monkeypatch.setitem(sys.modules, "salabim.salabim", salabim)
    with seeded(5, 3):
        first = random.random()
        salabim.random_seed("*")
        assert random.random() != first
        salabim._random_seed()
        assert random.random() == first
        salabim.random_seed(7)
        salabim.random_seed(None, "a stream")
    assert asked == [(7, None), (None, "a stream")]
    assert salabim.random_seed is salabim._random_seed is random_seed
