"""The random generators that a user's code may draw from without being handed one."""

import random
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import Any

import numpy as np

#: Libraries with generators of their own. They must be imported before they can be seeded.
LIBRARIES = ("ciw", "salabim", "numba")

_GOLDEN_RATIO = 0x9E3779B1


class GlobalGenerators:
    """Within its block it seeds them on request, and afterwards they are as they were."""

    def __init__(self) -> None:
        self._undo = ExitStack()
        self._seeds = 0, 0
        self._ciw: Any = None
        self._numba_seeders: list[Callable[[int], None]] = []

    def __enter__(self) -> "GlobalGenerators":
        self._undo.callback(random.setstate, random.getstate())
        self._undo.callback(np.random.set_state, np.random.get_state(legacy=False))
        if hasattr(ciw := sys.modules.get("ciw"), "rng"):
            self._ciw = ciw
            self._undo.callback(setattr, ciw, "rng", self._ciw.rng)
        with suppress(KeyError, AttributeError):
            self._patch_salabim(sys.modules["salabim.salabim"])
        with suppress(KeyError, AttributeError):
            self._patch_numba(sys.modules["numba._helperlib"])
        return self

    def __exit__(self, *_: object) -> None:
        self._undo.close()

    def seed(self, stream: int, number: int) -> None:
        """`stream` is any large random number. Its `number`s all get different seeds."""
        self._seeds = stream, number
        random.seed(stream << 32 | number)
        # An array would hold more bits, but takes numpy ten times as long as one word.
        word = (stream + number * _GOLDEN_RATIO) & 0xFFFFFFFF
        np.random.seed(word)
        for offset, seeder in enumerate(self._numba_seeders, start=1):
            seeder(word ^ offset)
        if self._ciw is not None:
            self._ciw.rng = np.random.default_rng([stream, number])

    def _patch_salabim(self, salabim: Any) -> None:
        """Unless it is given a seed, each of its environments starts from 1234567."""

        def reseed(original: Any, seed: Any = None, randomstream: Any = None, **rest: Any) -> None:
            if seed not in (None, "*") or randomstream is not None:
                original(seed, randomstream, **rest)
            elif seed is None:
                self.seed(*self._seeds)

        for name in ("random_seed", "_random_seed"):
            original = getattr(salabim, name)
            self._undo.callback(setattr, salabim, name, original)
            setattr(salabim, name, partial(reseed, original))

    def _patch_numba(self, helpers: Any) -> None:
        """Compiled code has its own copies of `random` and `numpy.random`."""
        for state in (helpers.rnd_get_py_state_ptr(), helpers.rnd_get_np_state_ptr()):
            self._undo.callback(helpers.rnd_set_state, state, helpers.rnd_get_state(state))
            self._numba_seeders.append(partial(helpers.rnd_seed, state))


@contextmanager
def seeded(stream: int = 1, number: int = 0) -> Iterator[None]:
    """The block draws the same numbers in every process, and disturbs nobody else's."""
    with GlobalGenerators() as generators:
        generators.seed(stream, number)
        yield
