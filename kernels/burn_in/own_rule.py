"""Runs a user's rule in the event loop, and checks each of its answers."""

from collections.abc import Callable
from functools import cache, partial
from numbers import Real
from typing import Any, NamedTuple, TypeVar

import numba
import numpy as np
from numba.core import errors, types
from numba.extending import intrinsic

from kernels.burn_in.arrivals import Block
from kernels.burn_in.compiled_rule import CompiledRule, loop_for
from kernels.burn_in.event_loop import advance
from kernels.burn_in.forecast import forecast_for
from kernels.burn_in.parameters import BurnInParameters
from kernels.burn_in.rules.loading import load_none
from kernels.burn_in.view import Integers, View
from kernels.core.compiling.jit import inlined
from kernels.core.errors import InputError
from kernels.core.simulation.loops import compiled_loop, with_globals
from kernels.core.simulation.own_rule import OwnRule, callback, locked, read_only

T = TypeVar("T")

#: A rule that lets so many oven loads arrive without starting one is taken to wait for ever.
_PATIENCE = 100

#: Stand-ins for the user's function, and for `_ask` with that function bound.
rule: Any = None
ask: Any = None


class _Writable(NamedTuple):
    """`read_only` leaves a field of this name writable."""

    memory: Integers


class OvenRule(OwnRule):
    """A user's rule with the oven's event loop."""

    def apply(self, system: BurnInParameters, run: Callable[[CompiledRule], T]) -> T:
        """Call `run` with the rule compiled, and again with it as Python if that fails."""
        forecast = forecast_for(system, looks_ahead=True)

        def results(loop: Callable[..., int]) -> T:
            return run(CompiledRule(loop, 0, looks_ahead=True, patience=_PATIENCE))

        return self.run(
            compiled=lambda: results(_compiled_loop(self, forecast)),
            in_python=lambda: results(partial(self._python_loop, loop_for(forecast, _call_back))),
        )

    def _python_loop(
        self, loop: Callable[..., int], state: Any, oven: View, _: int, block: Block, *rest: Any
    ) -> int:
        """The compiled loop, which calls back for each decision."""
        now, counts = np.zeros(1), np.zeros(3, np.int64)
        times, families = np.zeros_like(block.time), np.zeros_like(block.family)
        base_view = locked(oven._replace(forecast_time=times, forecast_family=families))

        def decide() -> int:
            waiting, volume, ahead = counts.tolist()
            view = base_view._replace(
                now=now.item(),
                waiting=waiting,
                volume=volume,
                forecast_time=base_view.forecast_time[:ahead],
                forecast_family=base_view.forecast_family[:ahead],
                batch=oven.batch,
            )
            return self._decide_in_python(view)

        with callback(decide, on_error=False) as pointer:
            return loop(state, oven, (pointer, now, counts, times, families), block, *rest)

    def _decide_in_python(self, view: View) -> bool:
        answer = self.in_python(view)
        if answer is None:
            return False
        if fault := _fault(view, answer):
            shown = answer.tolist() if isinstance(answer, np.ndarray) else answer
            raise InputError(
                f"{self.source} returned {repr(shown)[:200]} at time {view.now:g}, with the queue "
                f"{view.queue.tolist()}: {fault}"
            )
        view.batch[:] = answer
        return bool(view.batch.any())


@cache
def _compiled_loop(own: OvenRule, forecast: Callable[..., Any]) -> Callable[..., int]:
    jitted, key = own.jitted()
    # Unless it is told otherwise, a function counts references only if its caller does.
    counting = numba.njit(
        _nrt=True, forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True
    )
    decide = inlined(with_globals(_decide, ask=counting(with_globals(_ask, rule=jitted))))
    return compiled_loop(advance, key, decide=decide, forecast=forecast)


@inlined
def _call_back(view: View, table: Any) -> bool:
    decide, now, counts, times, families = table
    load_none(view)
    now[0] = view.now
    counts[0], counts[1], counts[2] = view.waiting, view.volume, len(view.forecast_time)
    for place in range(len(view.forecast_time)):
        times[place], families[place] = view.forecast_time[place], view.forecast_family[place]
    return decide() != 0


def _fault(view: View, answer: Any) -> str | None:
    counts = answer.tolist() if isinstance(answer, np.ndarray) else answer
    if not isinstance(counts, list | tuple) or len(counts) != len(view.queue):
        return f"a rule returns None to wait, or a count for each of the {len(view.queue)} families"
    for family, count in enumerate(counts):
        if not isinstance(count, Real | np.bool_) or count < 0 or count % 1 != 0:
            return "a count must be a whole number, 0 or more"
        if count > view.queue[family]:
            return f"family {family} has only {view.queue[family]} waiting"
    if (volume := view.size @ np.array(counts, np.int64)) > view.capacity:
        return f"its size is {volume}, and the capacity is {view.capacity}"
    return None


def _decide(view: View, _: int) -> bool:
    load_none(view)
    batch = read_only(_Writable(view.batch)).memory
    return ask(View(*(read_only(view)[:-1] + (batch,))))  # noqa: RUF005 (numba needs the sum)


def _ask(view: View) -> bool:
    """Unlike the loop, this counts references, since the answer may be a new array.

    An illegal answer only raises; the run is then repeated in Python, which explains it.
    """
    answer = rule(view)
    if answer is None:
        return False
    _refuse_lists(answer)
    if len(answer) != len(view.queue):
        raise ValueError
    volume, is_legal = 0, True
    for family in range(len(view.queue)):
        count = int(answer[family])
        is_legal &= (count == answer[family]) & (count >= 0) & (count <= view.queue[family])
        view.batch[family] = count
        volume += count * view.size[family]
    if not is_legal or volume > view.capacity:
        raise ValueError
    return volume > 0


@intrinsic
def _refuse_lists(_: Any, answer: Any) -> Any:
    """Compiled code draws other random numbers, which would change such a rule's stored rows."""
    if isinstance(types.unliteral(getattr(answer, "type", answer)), types.List):
        raise errors.TypingError("it returns a list; return `view.batch` or an array")
    return types.none(answer), lambda context, *_: context.get_dummy_value()
