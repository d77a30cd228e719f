"""Runs a user's functions as the fab's dispatch and batching rules."""

import math
from collections.abc import Callable
from functools import cached_property
from numbers import Real
from typing import Any, TypeVar

import numpy as np
from numba.core import types
from numba.extending import overload

from kernels.core.compiling.jit import inlined
from kernels.core.errors import InputError
from kernels.core.simulation.loops import with_globals
from kernels.core.simulation.own_rule import OwnRule
from kernels.core.user_files.code import UserFunction
from kernels.fab.parameters import FabParameters
from kernels.fab.rule import THRESHOLDS
from kernels.fab.rules.compiled_rule import RuleFunction, Rules, built_in
from kernels.fab.view import View
from kernels.furnace.simulation import own_rule as of_furnace

T = TypeVar("T")


def with_rules(parameters: FabParameters, run: Callable[[Rules], T]) -> T:
    """Call `run` with the point's rules compiled, and again with any that fails as Python."""

    def with_batching(score: RuleFunction | None) -> T:
        batching = parameters.batching
        if isinstance(batching, UserFunction):
            return _BatchingRule.of(batching).attempt(lambda decide: run(Rules(score, decide)))
        return run(Rules(score, None if batching in THRESHOLDS else built_in(batching)))

    if isinstance(parameters.dispatch, UserFunction):
        return _DispatchRule.of(parameters.dispatch).attempt(with_batching)
    return with_batching(None)


# `with_globals` gives this name the user's function.
rule: Any = None


def _score(view: View) -> float:
    return _as_score(rule(view))


def _as_score(answer: Any) -> float:
    return float(answer)


@overload(_as_score, strict=False)
def _compile_as_score(answer: Any) -> Any:
    """Any other type fails to compile, and running as Python then shows the value at fault."""
    is_number = isinstance(answer, types.Integer | types.Float | types.Boolean)
    return (lambda answer: answer + 0.0) if is_number else None


class _FabRule(OwnRule):
    """A user's rule of either kind."""

    #: Calls the global `rule` from compiled code.
    _template: Callable[..., Any]

    def attempt(self, run: Callable[[RuleFunction], T]) -> T:
        in_python = RuleFunction(self._checked, in_python=True)
        return self.run(lambda: run(self._compiled), lambda: run(in_python))

    @cached_property
    def _compiled(self) -> RuleFunction:
        function, key = self.jitted()
        return RuleFunction(inlined(with_globals(self._template, rule=function)), key=key)

    def _checked(self, view: Any) -> Any:
        raise NotImplementedError


class _DispatchRule(_FabRule):
    _template = staticmethod(_score)

    def _checked(self, view: Any) -> float:
        answer = self.in_python(view)
        if not isinstance(answer, Real | np.bool_) or math.isnan(answer):
            raise InputError(
                f"{self.source} returned {repr(answer)[:80]}; "
                "it must return a number, and the lot with the lowest goes first"
            )
        return float(answer)


class _BatchingRule(_FabRule):
    _template = staticmethod(of_furnace.ask_rule)

    def _checked(self, view: Any) -> int:
        return of_furnace.checked_decision(self.source, self.in_python(view))
