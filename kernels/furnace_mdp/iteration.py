"""Value iteration from decision to decision, for one choice of caps.

A step takes the values V of a free machine through any idle spell and one batch, charging the
holding cost less a guess g of the average cost. If it changes every value by between a ≤ 0 and
b ≥ 0, then no policy averages less than g + a/t, and the policy of that step no more than
g + b/t, where t is the shortest mean processing time. That holds whatever V and g are.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from math import fsum, inf

import numpy as np

from kernels.furnace.distributions import Floats
from kernels.furnace.view import WAIT
from kernels.furnace_mdp.errors import NotConvergedError
from kernels.furnace_mdp.grid import Grid, grid_of
from kernels.furnace_mdp.parameters import OPTIMAL, MdpParameters
from kernels.furnace_mdp.rule_table import rule_table
from kernels.furnace_mdp.sweeps import Actions, Choices, decide, serve

#: The steps in a round.
_ROUND = 12


@dataclass(frozen=True)
class Solved:
    """A truncated model's cost. The arrays are indexed by the queues."""

    caps: tuple[int, ...]
    cost: float
    lower_bound: float
    upper_bound: float
    iterations: int
    values: Floats
    actions: Actions


def iterate(
    model: MdpParameters, caps: tuple[int, ...], tolerance: float, start: Solved | None = None
) -> Solved:
    """Iterate until the bounds differ by at most `tolerance` of the cost."""
    grid = grid_of(model, caps)
    choices, services = _choices(model, grid), _services(model, grid)
    values, gain = np.zeros(grid.shape), 0.0
    if start:
        _extend(start.values, grid.by_family(values))
        gain = start.cost
    serving, scratch = np.empty((len(caps), *grid.shape)), np.empty((2, grid.shape[1]))
    shortest, cycle_time = min(model.mean_times), _cycle_time(model)
    aitken = _Aitken(values, gain)
    for iteration in range(1, model.max_iterations + 1):
        for service, started in zip(services, serving, strict=True):
            service(values, gain, serving=started)
        # Families that take strict turns make the values swing. A half step now and then ends it.
        damping = 0.5 if iteration % _ROUND == _ROUND // 2 else 0.0
        when_empty = values.item(0)
        least, greatest = decide(grid, choices, serving, gain, damping, values, scratch)
        lower, upper = gain + least / shortest, gain + greatest / shortest
        gain = max(gain + (values.item(0) - when_empty) / cycle_time(gain), 0.0)
        if not damping and upper - lower <= tolerance * lower:
            actions = choices.actions if choices.prescribed else _best(model, grid, values, serving)
            arrays = grid.by_family(values), grid.by_family(actions)
            return Solved(caps, min(max(gain, lower), upper), lower, upper, iteration, *arrays)
        if iteration % _ROUND == 0:
            gain = aitken.extrapolate(values, gain, upper - lower)
    raise NotConvergedError(
        f"the cost did not converge in {model.max_iterations:,} iterations at caps {list(caps)}; "
        "raise max_iterations or tolerance"
    )


class _Aitken:
    """Aitken's method: once the gap shrinks by a steady ratio a round, leap to where that ends."""

    def __init__(self, values: Floats, gain: float) -> None:
        self._values, self._gain = values.copy(), gain
        self._gaps: list[float] = []
        self._gap_at_leap = inf
        self._rounds = 0

    def extrapolate(self, values: Floats, gain: float, gap: float) -> float:
        """End a round. This may move `values`, and returns the gain that goes with them."""
        self._gaps = gaps = [*self._gaps[-2:], gap]
        self._rounds += 1
        # Leaps stop when they bring no progress, so they cannot keep the values from converging.
        if len(gaps) == 3 and gap < 0.9 * self._gap_at_leap:
            before, ratio = gaps[1] / gaps[0], gap / gaps[1]
            # A gap that barely shrinks may be on a plateau, so leap no further than we have come.
            if abs(ratio - before) < 0.1 * (1 - ratio) and ratio < self._rounds * (1 - ratio):
                rounds = ratio / (1 - ratio)
                self._values -= values
                self._values *= rounds
                values -= self._values
                gain = max(gain + rounds * (gain - self._gain), 0.0)
                self._gaps, self._gap_at_leap = [], gap
        self._values[:], self._gain = values, gain
        return gain


def _choices(model: MdpParameters, grid: Grid) -> Choices:
    if model.policy == OPTIMAL:
        return Choices(model.idling, model.empty_batches, False, np.empty((1, 0), np.int8))
    return Choices(True, False, True, rule_table(model, model.policy, grid))


def _services(model: MdpParameters, grid: Grid) -> list[Callable[..., None]]:
    times = [model.mean_times[family] for family in grid.family]
    if model.service == "exponential":
        return [partial(_serve, grid, 1 / time) for time in times]
    from kernels.furnace_mdp.fixed_service import FixedService  # only this needs scipy

    return [FixedService(model, grid, time).serve for time in times]


def _serve(grid: Grid, rate: float, values: Floats, gain: float, serving: Floats) -> None:
    serve(grid, values, gain, rate, serving)


def _cycle_time(model: MdpParameters) -> Callable[[float], float]:
    """From the average cost, a generous guess at how long a step lasts from the empty state.

    A step changes the values by the error in g times its length, so this scales the correction
    of g. It allows for the first arrival, twice the mean wait, and the longest batch.
    """
    least = 1 / fsum(model.rates) + max(model.mean_times)
    cost_inflow = float(np.dot(model.holding_cost, model.rates))
    return lambda gain: least + 2 * gain / cost_inflow


def _extend(known: Floats, values: Floats) -> None:
    """Start from the values of smaller caps, and repeat the last of them."""
    values[tuple(map(slice, known.shape))] = known
    for axis, length in enumerate(known.shape):
        along = np.moveaxis(values, axis, 0)
        along[length:] = along[length - 1].copy()


def _best(model: MdpParameters, grid: Grid, values: Floats, serving: Floats) -> Actions:
    """The decisions that gave `values`. A tie goes to starting, and to the higher rank."""
    actions = np.full(grid.shape, WAIT, np.int8)
    for family in reversed(model.ranking):
        started = serving[grid.family.tolist().index(family)]
        chosen, free, started = (
            np.moveaxis(grid.by_family(array), family, 0) for array in (actions, values, started)
        )
        full = min(model.capacity[family], len(free))
        partial_loads = slice(0 if model.empty_batches else 1, full)
        chosen[partial_loads][free[partial_loads] == started[:1]] = family
        chosen[full:][free[full:] == started[: len(free) - full]] = family
    return actions
