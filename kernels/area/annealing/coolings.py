"""One thread's annealing: ever longer coolings, each from the best plan of any thread.

Lengths are measured in work, so that a result does not depend on the machine's speed. Only when
the time limit draws near does the clock take over.
"""

import math
import random
from collections.abc import Callable, Iterator
from itertools import count

from kernels.area.annealing.annealer import Annealer
from kernels.area.problem import Best
from kernels.area.scaled import ScaledArrays
from kernels.core.solving import Budget

#: Work for each job, of about a nanosecond a unit. Past the longest, more coolings do better.
_SHORTEST, _LONGEST, _GROWTH = 5 * 10**4, 2 * 10**7, 4
#: Temperatures, as shares of `_scale`. A hot cooling starts afresh, and a mild one refines.
_HOT, _MILD, _COLD = 1.2, 0.3, 0.04
#: In this last share of a cooling the temperature falls to 0, which settles the light jobs.
_QUENCH = 0.12
#: A cooling has at least this many temperatures, and spends at most this work at one.
_STEPS, _SLICE = 40, 5 * 10**6
#: With this many batches, or this many on a machine, no cooling gets every part right at once.
_LONG, _LONG_SEQUENCE = 100, 45
#: Windows of time are then cooled one at a time. Their batches, temperature and work a job.
_WINDOW, _WINDOW_TEMPERATURE, _WINDOW_WORK = (12, 28), 0.9, 10**6
#: A broken hard limit costs this many times the heaviest weight, and more if it stays broken.
_FIRST_PENALTY, _PENALTY_GROWTH, _HIGHEST_PENALTY = 8.0, 6, 1e7


class Coolings:
    """Iterate to anneal. It offers its plans to `best`, and ends when `going` turns false."""

    def __init__(
        self, best: Best, scaled: ScaledArrays, budget: Budget, seed: int, going: Callable[[], bool]
    ) -> None:
        self._best, self._scaled, self._budget, self._going = best, scaled, budget, going
        self._annealer, self._random = Annealer(scaled, seed), random.Random(seed)
        self._penalty = _FIRST_PENALTY
        #: Coolings have reached their full length.
        self.at_full_length = False

    def __iter__(self) -> Iterator[int]:
        """Yield the work of each turn when it has ended."""
        budget, jobs = self._budget, len(self._best.area.jobs)
        work, longest, pace = _SHORTEST * jobs, _LONGEST * jobs, 0.0
        for turn in count():
            if not self._going():
                return
            began, left = budget.elapsed, budget.remaining
            batches = list(map(len, self._best.plan))
            is_long = sum(batches) >= _LONG or max(batches) >= _LONG_SEQUENCE
            if is_long and self.at_full_length:
                yield sum(self._cool_a_window() for _ in range(20) if self._going())
                continue
            is_last = left < min((3 if is_long else 1.5) * longest, 2 * _GROWTH * work) * pace
            temperature = _MILD if self.at_full_length and (is_last or turn % 3 == 0) else _HOT
            # Time is kept back for the windows, and for finding a clash.
            seconds = left / 3 if is_long or self._best.overdue else left
            progress = self._by_the_clock(seconds) if is_last else None
            self._cool(temperature, work, progress)
            pace = (budget.elapsed - began) / work
            yield work
            self.at_full_length = is_last or work == longest
            work = longest if _GROWTH**2 * work > longest else _GROWTH * work

    def _by_the_clock(self, seconds: float) -> Iterator[float]:
        began = self._budget.elapsed
        while (spent := self._budget.elapsed - began) < seconds:
            yield spent / seconds

    def _cool_a_window(self) -> int:
        """Around an overdue job, if there is one. Returns the work."""
        best = self._best
        timed = sorted(best.area.timed(best.plan), key=lambda each: each[2])
        troubled = [at for at, each in enumerate(timed) if best.area.overdue(each[1], each[2])]
        centre = self._random.choice(troubled or range(len(timed)))
        half = (self._random.randint(*_WINDOW) + len(best.plan)) // 2
        inner, outer = (
            [job for each in timed[max(0, centre - reach) : centre + reach] for job in each[1]]
            for reach in (half, half * 8 // 5)
        )
        # Reading and judging the plan must not take most of the time.
        work = max(_WINDOW_WORK * len(inner), 20_000 * len(best.area.jobs))
        # Hot moves reach past the edges, so the second half mends those too.
        self._cool(_WINDOW_TEMPERATURE, work, halves=(inner, outer))
        return work

    def _cool(
        self,
        temperature: float,
        work: int,
        progress: Iterator[float] | None = None,
        halves: tuple[list[int], list[int]] | None = None,
    ) -> None:
        """For this work, or as `progress` goes from 0 to 1; around the jobs of `halves`, or all."""
        annealer, best, scale = self._annealer, self._best, self._scale()
        annealer.restart(best.plan, self._penalty)
        steps, offered = max(_STEPS, work // _SLICE), math.inf
        for step, share in enumerate(progress or (at / (steps - 1) for at in range(steps)), 1):
            if not self._going():
                break
            if halves:
                annealer.move_around(halves[share > 0.5])
            quench = min(1, (1 - share) / _QUENCH)
            annealer.advance(
                scale * temperature * (_COLD / temperature) ** share * quench, work // steps
            )
            if step % 100 == 0 and annealer.best_cost != offered:
                offered = annealer.best_cost
                best.offer(annealer.best_plan())
        if annealer.best_cost != offered:
            best.offer(annealer.best_plan())
        if annealer.is_overdue:
            self._penalty = min(self._penalty * _PENALTY_GROWTH, _HIGHEST_PENALTY)

    def _scale(self) -> float:
        """What a move may cost: between the cost of delaying one job, and that of one batch."""
        best, problem = self._best, self._scaled.problem
        lengths = problem.families["length"][problem.jobs["family"]]
        if best.overdue:
            return float(lengths.mean())
        a_job = float((problem.jobs["weight"] * lengths).mean())
        a_batch = best.cost / self._scaled.cost_unit / sum(map(len, best.plan))
        return math.sqrt(a_job * min(a_batch, 50 * a_job))
