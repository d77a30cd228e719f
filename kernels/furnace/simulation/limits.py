"""Applies the minimum batch and the longest wait to any rule.

A simulator fills `queue` and `oldest_wait`, and then asks:

    family = release(view, decide(view, table) if hold_back(view) else WAIT)

If the answer is WAIT it must ask again when a family's oldest job reaches its `max_wait`.
"""

from kernels.core.compiling.jit import inlined
from kernels.furnace.view import WAIT, View

#: A wait is the difference of two moments, and so is exact only to this share of the clock.
CLOCK_ERROR = 1e-12


@inlined
def is_overdue(view: View, family: int) -> bool:
    waited = view.oldest_wait[family] + view.now * CLOCK_ERROR
    return view.queue[family] > 0 and waited >= view.max_wait[family]


@inlined
def hold_back(view: View) -> bool:
    """Make each family that may not start look empty. Returns whether any other has jobs.

    Its jobs move from `queue` to `held` until `release`, and its `oldest_wait` becomes 0.
    """
    any_may_start = False
    for family in range(len(view.queue)):
        jobs = view.queue[family]
        if jobs >= view.min_batch[family] or is_overdue(view, family):
            any_may_start = True
        else:
            view.held[family], view.queue[family], view.oldest_wait[family] = jobs, 0, 0.0
    return any_may_start


@inlined
def release(view: View, decision: int) -> int:
    """Put the held jobs back, and return the decision that stands.

    To choose a family that may not start is to wait. In place of waiting, the overdue family
    with the oldest job starts.
    """
    overdue = WAIT
    for family in range(len(view.queue)):
        if family == decision and view.queue[family] == 0 and view.min_batch[family] > 1:
            decision = WAIT
        if is_overdue(view, family) and (
            overdue == WAIT or view.oldest_wait[family] > view.oldest_wait[overdue]
        ):
            overdue = family
        view.queue[family] += view.held[family]
        view.held[family] = 0
    return overdue if decision == WAIT else decision
