"""Runs fewer replications at once while Ray kills workers for want of memory."""

import math
import time
import warnings
from collections.abc import Callable

from farm.errors import RunError

#: After a kill nothing new starts for this long, and further kills count as the same shortage.
PAUSE_SECONDS = 2.0
#: After this long without a kill, a tenth more may run.
CALM_SECONDS = 10.0
#: The run stops once nothing has finished for this long, although only one runs at a time.
PATIENCE_SECONDS = 120.0


class Throttle:
    """A limit on the chunks in flight: halved at each shortage, and raised slowly after it."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._limit = math.inf
        self._killed = self._changed = -math.inf
        self._stuck_since: float | None = None

    def allows(self, in_flight: int) -> bool:
        now = self._clock()
        if now - self._changed > CALM_SECONDS and self._stuck_since is None:
            self._limit, self._changed = self._limit * 1.1 + 1, now
        return in_flight + 1 <= self._limit and now - self._killed > PAUSE_SECONDS

    def on_progress(self) -> None:
        self._stuck_since = None

    def on_kill(self, running: int, cause: str) -> None:
        now = self._clock()
        if self._killed == -math.inf:
            warnings.warn(f"{cause}; running fewer replications at once", stacklevel=2)
        if now - self._killed > PAUSE_SECONDS:
            self._limit = max(int(min(self._limit, running)) // 2, 1)
            self._killed = self._changed = now
        self._stuck_since = self._stuck_since or now
        if self._limit == 1 and now - self._stuck_since > PATIENCE_SECONDS:
            raise RunError(
                f"{cause}, even with one replication at a time. No replication was stored as "
                "failed for it. Free some memory, or use a larger machine"
            )
