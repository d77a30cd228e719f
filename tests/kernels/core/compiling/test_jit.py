"""What is asked of numba. Nothing here is compiled."""

import numba
import pytest

from kernels.core.compiling.jit import compiled, specialised
from kernels.core.simulation import diagnostics
from kernels.core.simulation.loops import with_globals

pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="numba is off")


def rule(x):
    return x


def other_rule(x):
    return -x


def loop(x, step=1):
    return rule(x) + step


def test_each_rule_and_each_key_gets_a_loop_and_a_cache_entry_of_its_own():
    loops = [
        specialised(loop, key, rule=callee)
        for key, callee in (("", rule), ("", other_rule), ("edited", rule), ("", rule))
    ]
    assert [each.py_func(5, 1) for each in loops] == [6, -4, 6, 6]
    places = [each.stats.cache_path for each in loops]
    assert len(set(places)) == 3 and places[0] == places[3]


def test_a_copy_with_other_globals_keeps_its_defaults_and_leaves_the_original():
    assert (with_globals(loop, rule=other_rule)(5), loop(5)) == (-4, 6)


def test_compiled_code_lets_other_threads_run_and_divides_as_numpy_does():
    options = compiled(diagnostics.ratio).targetoptions
    assert (options["nogil"], options["error_model"]) == (True, "numpy")
