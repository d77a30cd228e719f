"""A point's two rules, made ready to run with the event loop."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np

from kernels.core.compiling.jit import specialised
from kernels.core.errors import InputError
from kernels.core.simulation.loops import with_globals
from kernels.core.simulation.own_rule import locked
from kernels.core.user_files.code import UserFunction
from kernels.fab.parameters import FabParameters
from kernels.fab.records import NONE, Records
from kernels.fab.rules import callbacks
from kernels.fab.rules.forecast import fill_view
from kernels.fab.simulation.event_loop import NEEDS_FAMILY, NEEDS_SCORES, advance
from kernels.fab.system import System
from kernels.furnace import WAIT, FurnaceParameters, View
from kernels.furnace.rule import RULES
from kernels.furnace.view import MEMORY_SIZE, LookAhead, empty_view


class RuleFunction(NamedTuple):
    """For compiled code to call, unless it runs `in_python`."""

    function: Callable[..., Any]
    in_python: bool = False
    #: Tells apart the versions of a user's rule.
    key: str = ""


@dataclass(frozen=True)
class Rules:
    """None where the event loop needs no rule from outside."""

    score: RuleFunction | None
    decide: RuleFunction | None


class Loop:
    """The event loop, with its calls back to the rules."""

    def __init__(
        self, parameters: FabParameters, system: System, rules: Rules, state: Records
    ) -> None:
        self._parameters, self._system, self._state, self._fab = parameters, system, state, state[0]
        self._memory = np.zeros(MEMORY_SIZE)
        self._views, tables = [], []
        for furnace in parameters.furnaces(system):
            if isinstance(parameters.batching, UserFunction):
                look_ahead, table = LookAhead(parameters.look_ahead, parameters.look_ahead), 0
            else:
                look_ahead, table = _prepared(furnace)
            self._views.append(empty_view(furnace, look_ahead))
            tables.append(table)
        self._rules = rules if self._views else Rules(rules.score, None)
        score, decide = (
            rule if rule and not rule.in_python else None
            for rule in (self._rules.score, self._rules.decide)
        )
        self._compiled = _loop_with(score, decide) if score or decide else None
        self._address = callbacks.address_of_advance(state) if self._compiled else 0
        self._lists = [
            callbacks.typed_list(items) if decide else 0 for items in (self._views, tables)
        ]

    def advance(self) -> int:
        state, fab = self._state, self._fab
        while True:
            if self._compiled is None:
                outcome = advance(state)
            else:
                outcome = self._compiled(state, self._address, self._memory, *self._lists)
            if outcome not in (NEEDS_SCORES, NEEDS_FAMILY):
                return outcome
            tool = fab["pending"][fab["decided"] % len(fab["pending"])]
            group = fab["tools"]["group"][tool]
            if outcome == NEEDS_SCORES:
                self._score_in_python(group)
            elif not self._decide_in_python(group):
                raise self._illegal(group)

    def _score_in_python(self, group: int) -> None:
        assert self._rules.score
        fab = self._fab
        lot, scores = fab["groups"]["queue"]["first"][group], fab["lots"]["score"]
        while lot != NONE:
            scores[lot] = self._rules.score.function(
                callbacks.view_of_lot(self._state, lot, self._memory)
            )
            lot = fab["queue_links"]["after"][lot]

    def _decide_in_python(self, group: int) -> bool:
        """A compiled rule leaves only an illegal answer to Python."""
        assert self._rules.decide
        if not self._rules.decide.in_python:
            return False
        base_view = self._views[self._system.groups["furnace"][group]]
        view = View(*fill_view(self._state, base_view), *locked(base_view)[3:])
        family = self._rules.decide.function(view) if callbacks.may_start(base_view) else WAIT
        return callbacks.accept_family(self._state, base_view, family)

    def _illegal(self, group: int) -> InputError:
        queue = self._views[self._system.groups["furnace"][group]].queue.tolist()
        family, last = self._fab["chosen_family"], len(queue) - 1
        cause = "has no waiting lot" if 0 <= family <= last else f"is not one of 0 to {last}"
        return InputError(
            f"{self._parameters.batching} chose family {family} at "
            f"{self._system.model.group_names[group]}, which {cause}; the queues were {queue} "
            f"at minute {self._fab['now']:g}"
        )


def built_in(name: str) -> RuleFunction:
    """A rule of `furnace`."""
    return RuleFunction(RULES.find(name)[0].decide)


@lru_cache(maxsize=1000)
def _prepared(furnace: FurnaceParameters) -> tuple[LookAhead, Any]:
    rule, arguments = RULES.find(furnace.policy)
    look_ahead = rule.look_ahead(furnace, *arguments) if rule.look_ahead else LookAhead()
    return look_ahead, rule.prepare(furnace, *arguments)


@cache
def _loop_with(score: RuleFunction | None, decide: RuleFunction | None) -> Callable[..., int]:
    rules = {name: rule for name, rule in (("score", score), ("decide", decide)) if rule}
    template = with_globals(callbacks.advance_with_rules, SCORES=bool(score), DECIDES=bool(decide))
    key = " ".join(rule.key for rule in rules.values())
    return specialised(template, key, **{name: rule.function for name, rule in rules.items()})
