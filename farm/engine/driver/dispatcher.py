"""Keeps an engine supplied with chunks until the missing replications are done."""

import itertools
import pickle
import time
from collections.abc import Iterator, Sequence

from farm.design.loading import Design
from farm.engine.driver.scheduler import MAX_CRASHES, Scheduler
from farm.engine.driver.throttle import Throttle
from farm.engine.large_objects import LargeObjects
from farm.engine.work import Chunk, Demand, Engine, Job, Lost, Outcome, Span
from farm.errors import RunError
from kernels.core.contract import Needs
from kernels.core.user_files.generators import LIBRARIES

#: An autoscaler is asked for enough cores to finish in about this time.
SCALE_TO_FINISH_IN_SECONDS = 120.0
#: Smaller needs are not worth reserving, and would keep points from sharing a chunk.
LEAST_RESERVED_BYTES = 256 * 2**20


def job_of(design: Design) -> Job:
    lineage, resources, reference = design.study.lineage, design.resources, design.reference
    kernel = pickle.dumps(reference)
    named = [name for name in LIBRARIES if name.encode() in kernel and not reference.is_built_in]
    return Job(
        kernel,
        lineage.seed or 0,
        lineage.shares_draws,
        resources.time_limit,
        int(resources.memory) if resources.memory else None,
        runs_users_code=design.runs_users_code,
        sources=design.sources,
        libraries=(*named, "numba") if any(design.rules) else tuple(named),
        fresh_state=design.keys.fresh_state,
        scratch_folder=design.keys.scratch_folder,
    )


class Dispatcher:
    """Turns a design's spans into chunks, and lost chunks into retries or failed rows."""

    def __init__(self, design: Design) -> None:
        self.job = job_of(design)
        #: Workers that have said that they will end, so that their next chunks are not to blame.
        self._retired = 0
        self._design = design
        self._large_objects = LargeObjects()
        self._throttle = Throttle()
        self._demands = [self._demand(parameters) for parameters in design.parameters]
        self._tickets = itertools.count()
        self._may_compile = False
        self._first_error = ""

    def outcomes(
        self, engine: Engine, spans: Sequence[Span], has_succeeded: bool
    ) -> Iterator[Outcome]:
        """Yields each chunk's outcome, and an empty one a few times a second while it waits."""
        scheduler = Scheduler(spans, self._demands, has_succeeded)
        in_flight: dict[int, tuple[list[Span], float]] = {}
        had_cores = 0.0
        while scheduler.waiting or in_flight:
            had_cores = had_cores or (engine.cores and time.monotonic())
            waited = time.monotonic() - had_cores if had_cores else 0.0
            depth = engine.depth(scheduler.cores_wanted(SCALE_TO_FINISH_IN_SECONDS, waited))
            while (
                scheduler.waiting
                and len(in_flight) < depth
                and self._throttle.allows(len(in_flight))
            ):
                ticket, taken = next(self._tickets), scheduler.take(engine.cores)
                in_flight[ticket] = taken, time.monotonic()
                engine.submit(ticket, self._chunk(taken, scheduler.chunk_seconds(engine.cores)))
            ended = engine.collect(timeout=0.25)
            for ticket, outcome in ended:
                taken, submitted = in_flight.pop(ticket)
                if isinstance(outcome, Lost) and outcome.for_others_memory:
                    self._throttle.on_kill(min(len(in_flight) + 1, engine.cores), outcome.cause)
                    outcome = Outcome(left=taken)
                if isinstance(outcome, Lost) and self._retired:
                    self._retired, outcome = self._retired - 1, Outcome(left=taken)
                if isinstance(outcome, Lost):
                    if not scheduler.give_up_on(taken, outcome):
                        continue
                    outcome = self._failure(taken, outcome, time.monotonic() - submitted)
                scheduler.record(outcome)
                yield self._noted(outcome)
                if outcome.interrupted:
                    raise KeyboardInterrupt
            if not ended:
                yield Outcome()
            if scheduler.is_hopeless:
                raise RunError(
                    "every replication so far has failed, so the run stopped early. "
                    f"The first error:\n{self._first_error}"
                )

    def _demand(self, parameters: object) -> Demand:
        kernel, stated = self._design.kernel, self._design.resources
        needs = kernel.needs(parameters) if kernel.needs else Needs()
        memory = needs.memory_bytes if needs.memory_bytes >= LEAST_RESERVED_BYTES else 0
        return Demand(stated.cores or needs.cores, int(stated.memory or memory))

    def _chunk(self, spans: list[Span], seconds: float) -> Chunk:
        design = self._design
        points = {
            s.point: (design.study.points[s.point].id, design.parameters[s.point]) for s in spans
        }
        budget = 2 * seconds
        demand = self._demands[spans[0].point]
        pickled, blobs = self._large_objects.dumps(points)
        return Chunk(self.job, spans, pickled, demand, budget, self._may_compile, blobs)

    def _failure(self, spans: list[Span], lost: Lost, seconds: float) -> Outcome:
        limit = self.job.time_limit
        cause = lost.cause
        if limit is not None and seconds > limit and not lost.with_node:
            cause += f", or it did not stop at its time limit of {limit:g} s"
        error = f"the replication's process died on each of at least {MAX_CRASHES} tries: {cause}"
        return Outcome(done=spans, seconds=[seconds], errors={0: error})

    def _noted(self, outcome: Outcome) -> Outcome:
        self._retired += outcome.retires
        if outcome.done:
            self._throttle.on_progress()
        if outcome.must_compile:
            outcome.must_compile, self._may_compile = not self._may_compile, True
        self._first_error = self._first_error or next(iter(outcome.errors.values()), "")
        return outcome
