"""Calls compiled rules back for the event loop, without a return to Python.

`advance_with_rules` is compiled once for each pair of rules. It reaches the event loop by its
address, so that the loop, which takes ten times as long to compile, is not compiled into it again.
"""

from typing import Any

import numpy as np
from numba import typeof
from numba.core import types
from numba.extending import intrinsic
from numba.typed import List

from kernels.core.compiling.jit import compiled, without_refcounts
from kernels.core.compiling.uncompiled import NUMBA_IS_OFF
from kernels.fab import view as dispatching
from kernels.fab.records import NONE, Records
from kernels.fab.rules.forecast import fill_view
from kernels.fab.simulation.event_loop import NEEDS_FAMILY, NEEDS_SCORES, advance, deciding_tool
from kernels.fab.simulation.processing import service_time
from kernels.fab.simulation.tools import setup_time
from kernels.fab.system import Floats
from kernels.furnace import WAIT, View
from kernels.furnace.simulation.limits import hold_back, release

# `specialised` binds these two names to the rules, and the next two say which of them it did.
score: Any = None
decide: Any = None
SCORES = DECIDES = False


def advance_with_rules(
    state: Records, address: int, memory: Floats, views: Any, tables: Any
) -> int:
    """As `advance`. It also returns when a rule's decision is illegal."""
    fab = state[0]
    while True:
        outcome = advance(state) if NUMBA_IS_OFF else _call(address, state)
        group = fab.groups[fab.tools[deciding_tool(fab)].group]
        if SCORES and outcome == NEEDS_SCORES:
            lot = group.queue.first
            while lot != NONE:
                fab.lots[lot].score = score(view_of_lot(state, lot, memory))
                if np.isnan(fab.lots[lot].score):
                    raise ValueError("its score is not a number")
                lot = fab.queue_links[lot].after
        elif DECIDES and outcome == NEEDS_FAMILY:
            base_view = views[group.furnace]
            now, arrived, idle = fill_view(state, base_view)
            view = View(now, arrived, idle, *base_view[3:])
            family = decide(view, tables[group.furnace]) if may_start(view) else WAIT
            if not accept_family(state, view, family):
                return outcome
        else:
            return outcome


@compiled
def view_of_lot(state: Records, number: int, memory: Floats) -> dispatching.View:
    fab = state[0]
    lot = fab.lots[number]
    step = fab.steps[lot.step]
    following = fab.groups[fab.steps[lot.step + (step.steps_left > 0)].group]
    return dispatching.View(
        fab.now,
        lot.priority,
        lot.wafers,
        NONE if lot.order == NONE else fab.orders[lot.order].lot_type,
        lot.released,
        lot.arrived,
        lot.due,
        int(np.int64(step.group)),  # signed, so that a rule may negate it
        step.position,
        step.steps_left,
        setup_time(fab, fab.tools[deciding_tool(fab)], step),
        service_time(fab.groups[step.group], step, lot.wafers, step.time.mean),
        lot.remaining,
        following.waiting.value if step.steps_left else 0,
        memory,
    )


@without_refcounts
@compiled
def may_start(view: View) -> bool:
    """Hide the families below their minimum until `accept_family`. Returns whether any is left."""
    return hold_back(view)


@without_refcounts
@compiled
def accept_family(state: Records, view: View, decision: int) -> bool:
    """Pass a furnace rule's decision to the event loop. Returns whether it is legal."""
    fab = state[0]
    group = fab.groups[fab.tools[deciding_tool(fab)].group]
    family = fab.chosen_family = release(view, decision)
    if 0 <= family < group.families and view.queue[family] > 0:
        fab.chosen_step = fab.families[group.first_family + family]
        return True
    return family == WAIT


def address_of_advance(state: Records) -> int:
    """Compiles the event loop, or loads it."""
    if NUMBA_IS_OFF:
        return 0
    signature = (typeof(state),)
    loop: Any = advance
    loop.compile(signature)
    code = loop.overloads[signature]
    return int(code.library.get_pointer_to_function(code.fndesc.llvm_func_name))


@intrinsic
def _call(_: Any, address: Any, state: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        convention = context.call_conv
        kind = convention.get_function_type(types.int64, [state])
        function = builder.inttoptr(arguments[0], kind.as_pointer())
        return convention.call_function(builder, function, types.int64, [state], arguments[1:])[1]

    return types.int64(address, state), generate


def typed_list(items: list[Any]) -> Any:
    """A list that compiled code can take. numba's own way to fill one is not kept on disk."""
    listed = _list_of(items[0])
    for item in items[1:]:
        _append(listed, item)
    return listed


@compiled
def _list_of(item: Any) -> Any:
    items = List()
    items.append(item)
    return items


@compiled
def _append(items: Any, item: Any) -> None:
    items.append(item)
