"""Decides which replications go into the next chunk, from what earlier ones cost."""

import math
from collections import Counter, deque
from collections.abc import Sequence

from farm.engine.work import Demand, Lost, Outcome, Span

#: A task costs about 12 ms of processor time, but an interrupted run loses the chunks under way.
MIN_CHUNK_SECONDS, MAX_CHUNK_SECONDS = 0.5, 2.0
#: Between those, a chunk lasts this share of the run so far,
SHARE_OF_RUN = 0.25
#: or so long that the driver handles no more than this many a second.
CHUNKS_A_SECOND = 32
MAX_CHUNK_SIZE = 20_000
#: A first replication may spend this long on importing and compiling.
LONGEST_START_SECONDS = 60.0
#: A replication is recorded as failed once it has taken down this many processes, or nodes.
MAX_CRASHES = 3
MAX_LOST_NODES = 12
#: With this many failures, over every point or over this many, and no success, the run stops.
HOPELESS_FAILURES = 20
HOPELESS_POINTS = 200


class Scheduler:
    """The replications that still wait, and what is known of their cost and their failures."""

    def __init__(
        self, spans: Sequence[Span], demands: Sequence[Demand], has_succeeded: bool
    ) -> None:
        self.waiting = sum(span.size for span in spans)
        self._queue = deque(spans)
        self._demands = demands
        self._points = len({span.point for span in spans})
        self._cost: dict[int, float] = {}
        self._recent_cost = math.inf
        self._seconds_done = 0.0
        self._size_limit = 1
        self._run_alone: deque[Span] = deque()
        self._losses: Counter[Span] = Counter()
        self._has_succeeded = has_succeeded
        self._failures: Counter[int] = Counter()

    def chunk_seconds(self, cores: int) -> float:
        # One core alone leaves the tasks' cost to the others, or runs inline and has none.
        grown = SHARE_OF_RUN * self._seconds_done / cores if cores > 1 else 0.0
        return min(max(MIN_CHUNK_SECONDS, grown, cores / CHUNKS_A_SECOND), MAX_CHUNK_SECONDS)

    def take(self, cores: int) -> list[Span]:
        """The next chunk. There must be something waiting."""
        if self._run_alone:
            spans = [self._run_alone.popleft()]
        elif self._failures and not self._has_succeeded:
            spans = [self._of_an_untried_point()]
        elif not self._cost:
            spans = [self._first_of_a_point()]
        else:
            spans = self._fill(cores)
        self.waiting -= sum(span.size for span in spans)
        return spans

    def record(self, outcome: Outcome) -> None:
        self._seconds_done += sum(outcome.seconds)
        row = 0
        for span in outcome.done:
            cost = sum(outcome.seconds[row : row + span.size]) / span.size
            self._cost[span.point] = self._recent_cost = max(cost, 1e-6)
            if not self._has_succeeded:
                self._failures[span.point] += span.size
            row += span.size
        if len(outcome.errors) < row:
            self._has_succeeded = True
            self._size_limit = min(max(self._size_limit, 16 * row), MAX_CHUNK_SIZE)
        self._queue.extendleft(reversed(outcome.left))
        self.waiting += sum(span.size for span in outcome.left)

    def give_up_on(self, spans: list[Span], lost: Lost) -> bool:
        """Queue a lost chunk again, unless it is one replication that has had its tries.

        After a crash each of its replications runs alone, which finds the one to blame.
        """
        size = sum(span.size for span in spans)
        if size == 1:
            self._losses[spans[0]] += 1 if lost.with_node else MAX_LOST_NODES // MAX_CRASHES
            if self._losses[spans[0]] >= MAX_LOST_NODES:
                return True
        self._run_alone.extend(
            Span(span.point, span.first + offset, 1)
            for span in spans
            for offset in range(span.size)
        )
        self.waiting += size
        return False

    @property
    def is_hopeless(self) -> bool:
        return (
            not self._has_succeeded
            and self.waiting > 0
            and len(self._failures) >= min(self._points, HOPELESS_POINTS)
            and self._failures.total() >= HOPELESS_FAILURES
        )

    def cores_wanted(self, within_seconds: float, waited_seconds: float = 0.0) -> int:
        """How many replications at a time would finish the waiting work in about that time.

        Until one has ended, a long wait for it is all that is known of their cost.
        """
        guess = waited_seconds if waited_seconds > LONGEST_START_SECONDS else 0.0
        cost = self._recent_cost if self._cost else guess
        return math.ceil(self.waiting * min(1.0, cost / within_seconds))

    def _fill(self, cores: int) -> list[Span]:
        # Never more than a share of what is left: then all cores finish together.
        room = min(self._size_limit, math.ceil(self.waiting / (2 * max(cores, 1))))
        seconds = self.chunk_seconds(cores)
        demand = self._demands[self._queue[0].point]
        spans: list[Span] = []
        while self._queue and room and self._demands[self._queue[0].point] == demand:
            cost = self._cost.get(self._queue[0].point, self._recent_cost)
            size = min(room, int(seconds / cost))
            if size < 1 and spans:
                break
            spans.append(self._cut(max(size, 1)))
            room -= spans[-1].size
            seconds = max(0.0, seconds - spans[-1].size * cost)
        return spans

    def _first_of_a_point(self) -> Span:
        """Start on different points, so that workers compile different rules side by side."""
        span = self._cut(1)
        if self._queue and self._queue[0].point == span.point:
            self._queue.rotate(-1)
        return span

    def _of_an_untried_point(self) -> Span:
        """While all fails, look far and wide for a point that works."""
        self._queue.rotate(-int(len(self._queue) * 0.618))
        for _ in range(min(len(self._queue), HOPELESS_POINTS)):
            if self._queue[0].point not in self._failures:
                break
            self._queue.rotate(-1)
        return self._cut(1)

    def _cut(self, most: int) -> Span:
        span = self._queue.popleft()
        if span.size > most:
            self._queue.appendleft(Span(span.point, span.first + most, span.size - most))
        return span._replace(size=min(span.size, most))
