"""Chooses the caps, and estimates how much of the cost they cut off.

An optimal policy sheds load through whichever cap is the cheapest to exploit, so growing any one
cap may change nothing while the cost is still far off. Only a step of all the caps can tell.
"""

from math import inf
from typing import NamedTuple

from kernels.furnace_mdp.errors import NotConvergedError
from kernels.furnace_mdp.iteration import Solved, iterate
from kernels.furnace_mdp.parameters import OPTIMAL, MdpParameters
from kernels.furnace_mdp.sizing import grown, size_in_words

#: A neglected family stays at its cap, so each place there costs its holding cost. However cheap
#: the family is, its cap has settled only when a place costs less than this share of that.
_SETTLED_SLOPE = 0.02
#: A queue whose places cost more than this share is mostly at its cap. A rule that keeps it there
#: over this many steps in a row, which make the cap six times as large, is taken for unstable.
_UNSTABLE_SLOPE, _UNSTABLE_STEPS = 0.9, 8


class Truncated(NamedTuple):
    """The last solve, and an estimate of the cost that its caps cut off."""

    solved: Solved
    #: None if the caps are too small to tell.
    error: float | None
    #: Of all the solves that it took.
    iterations: int


class _GrowingCaps:
    """Solves at ever larger caps, each time from the values of the last."""

    def __init__(self, model: MdpParameters, caps: tuple[int, ...], tolerance: float) -> None:
        self.model, self.tolerance = model, tolerance
        self.solved = iterate(model, caps, tolerance)
        self.iterations = self.solved.iterations

    def solve_at(self, caps: tuple[int, ...]) -> float:
        """Move to these caps, and return how much the cost changed."""
        model, before = self.model, self.solved.cost
        if not model.fits(caps):
            raise NotConvergedError(
                f"the cost had not settled at caps of {list(self.solved.caps)}, and "
                f"{size_in_words(model, caps)}; raise memory_limit_gb or truncation_tolerance"
            )
        self.solved = iterate(model, caps, self.tolerance, self.solved)
        self.iterations += self.solved.iterations
        return abs(self.solved.cost - before)

    def tighten(self, tolerance: float) -> None:
        if tolerance < self.tolerance:
            self.tolerance = tolerance
            self.solve_at(self.solved.caps)

    def remainder(self, changes: list[float]) -> float | None:
        """What more steps would add, if the last changes go on as a geometric series."""
        if not changes:
            return None
        *earlier, last = changes[-2:]
        noise = self.tolerance * self.solved.cost
        if earlier and earlier[0] - last > 2 * noise:
            # A steep fall is often one family's, and hides the slower fall of another.
            return last * max(last / (earlier[0] - last), 1 / 3)
        return last if last <= 2 * noise else None


def with_fixed_caps(model: MdpParameters, caps: tuple[int, ...]) -> Truncated:
    """Solve at 60% and 80% of the caps on the way, for the estimate, if they leave room."""
    least = (1,) * len(caps) if model.policy == OPTIMAL else model.capacity
    stages = [tuple(cap - below * (cap // 5) for cap in caps) for below in (2, 1, 0)]
    if min(caps) < 5 or any(cap < bound for cap, bound in zip(stages[0], least, strict=True)):
        stages = [caps]
    solver = _GrowingCaps(model, stages[0], model.truncation_tolerance / 2)
    error = solver.remainder([solver.solve_at(stage) for stage in stages[1:]])
    solver.tighten(model.tolerance)
    return Truncated(solver.solved, error, solver.iterations)


def with_grown_caps(model: MdpParameters) -> Truncated:
    """Grow the caps until the estimated error is within `truncation_tolerance`."""
    solver = _GrowingCaps(model, model.starting_caps, model.truncation_tolerance / 2)
    solver.tighten(max(_settled_change(solver) / solver.solved.cost / 4, 1e-10))
    changes: list[float] = []
    # A rule exploits no cap, so it has more to gain from steps of one cap at a time.
    slow_fall = 1.0 if model.policy == OPTIMAL else 0.5
    while True:
        settled = _settled_change(solver)
        changes.append(solver.solve_at(grown(solver.solved.caps)))
        error, allowed = solver.remainder(changes), model.truncation_tolerance * solver.solved.cost
        if error is not None and error <= allowed and changes[-1] <= settled:
            solver.tighten(model.tolerance)
            return Truncated(solver.solved, error, solver.iterations)
        if len(changes) > 1 and changes[-1] > max(slow_fall * changes[-2], settled):
            # Some family is still stuck at its cap, and it is wasteful to grow them all.
            for family in reversed(model.ranking):
                _grow_alone(solver, family)
            changes = []


def _grow_alone(solver: _GrowingCaps, family: int) -> None:
    """Grow one family's cap for as long as that matters."""
    model, steps_at_cap = solver.model, 0
    while True:
        at_cap = _cost_of_step(solver, family)
        change = solver.solve_at(grown(solver.solved.caps, family))
        if change <= min(model.truncation_tolerance * solver.solved.cost, _SETTLED_SLOPE * at_cap):
            return
        steps_at_cap = steps_at_cap + 1 if change > _UNSTABLE_SLOPE * at_cap else 0
        # Below a load of 1 some policy is stable, so the optimal one is.
        if steps_at_cap == _UNSTABLE_STEPS and model.policy != OPTIMAL:
            raise NotConvergedError(
                f"{model.policy} seems unstable: the queue of family {model.family_names[family]} "
                f"stays near its cap even at {solver.solved.caps[family]:,} jobs"
            )


def _cost_of_step(solver: _GrowingCaps, family: int) -> float:
    """What the next step of a cap adds if the queue is always at it; inf if its jobs are free."""
    caps = solver.solved.caps
    return solver.model.holding_cost[family] * (grown(caps)[family] - caps[family]) or inf


def _settled_change(solver: _GrowingCaps) -> float:
    """The largest change from the next step that shows every family to be served."""
    return _SETTLED_SLOPE * min(_cost_of_step(solver, family) for family in solver.model.ranking)
