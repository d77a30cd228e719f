"""Runs a user's function of the view as the furnace's rule."""

from collections.abc import Callable
from functools import cached_property
from numbers import Integral
from typing import Any, TypeVar

import numpy as np
from numba.core import types
from numba.extending import overload

from kernels.core.compiling.jit import inlined
from kernels.core.errors import InputError
from kernels.core.simulation.loops import with_globals
from kernels.core.simulation.own_rule import OwnRule, callback, locked, read_only
from kernels.core.user_files.code import UserFunction
from kernels.furnace.parameters.point import FurnaceParameters
from kernels.furnace.simulation.compiled_rule import CompiledRule, loop_for
from kernels.furnace.simulation.forecast import forecast_all
from kernels.furnace.system import MAX_FAMILIES
from kernels.furnace.view import WAIT, LookAhead, View

T = TypeVar("T")

_DECISIONS_PER_CALL = 4096


class FurnaceRule(OwnRule):
    """A user's rule with the furnace's event loop."""

    def apply(self, system: FurnaceParameters, use: Callable[[CompiledRule], T]) -> T:
        look_ahead = LookAhead(system.look_ahead, system.look_ahead)
        patience = 1000 + 100 * sum(system.capacity)

        def results(loop: Callable[..., int]) -> T:
            return use(CompiledRule(loop, 0, look_ahead, _DECISIONS_PER_CALL, patience=patience))

        return self.run(lambda: results(self._compiled_loop), lambda: results(self._python_loop))

    @cached_property
    def _compiled_loop(self) -> Callable[..., int]:
        function, key = self.jitted()
        decide = inlined(with_globals(ask_rule, rule=function))
        return loop_for(forecast_all, decide, detailed=True, key=key)

    def _python_loop(self, base_view: View, _: int, *state: Any) -> int:
        """The compiled loop, which calls back for each decision."""
        moment, arrays = np.zeros(3), locked(base_view)[3:]

        def decide() -> int:
            now, arrived, idle_machines = moment.tolist()
            answer = self.in_python(View(now, int(arrived), int(idle_machines), *arrays))
            return checked_decision(self.source, answer)

        with callback(decide, on_error=MAX_FAMILIES) as pointer:
            loop = loop_for(forecast_all, _call_back, detailed=True)
            return loop(base_view, (pointer, moment), *state)


# `with_globals` gives this name the user's function.
rule: Any = None


def ask_rule(view: View, _: int) -> int:
    return as_decision(rule(read_only(view)))


@inlined
def _call_back(view: View, table: Any) -> int:
    decide, moment = table
    moment[0], moment[1], moment[2] = view.now, view.arrived, view.idle_machines
    return decide()


def checked_decision(source: UserFunction, answer: Any) -> int:
    """For a rule that runs as Python."""
    whole = isinstance(answer, Integral) and not isinstance(answer, bool)
    if answer is not None and not (whole and abs(answer) < 2**63):
        raise InputError(
            f"{source} returned {repr(answer)[:80]}; "
            "it must return a family's number, counted from 0, or None to wait"
        )
    return as_decision(answer)


def as_decision(answer: Any) -> int:
    return WAIT if answer is None else int(answer)


@overload(as_decision, strict=False)
def _compile_as_decision(answer: Any) -> Any:
    """Any other type fails to compile, and running as Python then shows the value at fault."""
    kind = answer.type if isinstance(answer, types.Optional) else answer
    if isinstance(kind, types.NoneType):
        return lambda answer: WAIT
    if isinstance(kind, types.Integer):
        return lambda answer: WAIT if answer is None else np.int64(answer + 0)
    return None
