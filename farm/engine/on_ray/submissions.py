"""The relay's chunks as Ray tasks: each ends in exactly one report to the driver."""

import re
import threading
from collections.abc import Callable, Collection
from concurrent.futures import Future
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import ray
from ray import exceptions

from farm.engine.on_ray import liveness, messages
from farm.engine.on_ray.tasks import UserFolders, cannot_run, last_line, run_pickled_chunk
from farm.engine.work import Demand, Lost

#: A chunk that goes missing with a node more often than this may be what stops the nodes.
MOST_RESUBMISSIONS = 2


class _Task(NamedTuple):
    submission: messages.Submit
    reference: Any
    resubmissions: int


class Submissions:
    """The tasks in flight, by ticket."""

    def __init__(self, send: Callable[[Any], None], user_folders: UserFolders | None) -> None:
        self._send = send
        self._user_folders = user_folders
        self._lock = threading.RLock()
        self._functions: dict[Demand, Any] = {}
        self._shared: dict[str, Any] = {}
        self._in_flight: dict[int, _Task] = {}

    def share(self, message: messages.Share) -> None:
        # As an array, a worker reads it from its node's store without a copy.
        self._shared[message.key] = ray.put(np.frombuffer(message.blob, np.uint8))

    def submit(self, submission: messages.Submit, resubmissions: int = 0) -> None:
        ticket, demand, chunk, keys = submission
        blobs = {key: self._shared[key] for key in keys}
        with self._lock:
            if demand not in self._functions:
                # The driver retries, since it must find out which replication is to blame.
                self._functions[demand] = ray.remote(
                    max_retries=0, num_cpus=demand.cores, memory=demand.memory_bytes or None
                )(run_pickled_chunk)
            reference = self._functions[demand].remote(ticket, chunk, self._user_folders, **blobs)
            task = self._in_flight[ticket] = _Task(submission, reference, resubmissions)
        reference.future().add_done_callback(partial(self._report, task))

    def recover(self, live_nodes: Collection[str]) -> None:
        """After a node was lost, submits again whatever no live node is running."""
        with self._lock:
            # Ray queues by function, and a request that waits on the lost node blocks its queue.
            self._functions = {}
            tasks = dict(self._in_flight)
        for ticket in sorted(tasks.keys() - liveness.running(tasks, live_nodes)):
            task = tasks[ticket]
            if not self._claim(task):
                continue
            ray.cancel(task.reference)
            if task.resubmissions < MOST_RESUBMISSIONS:
                self.submit(task.submission, task.resubmissions + 1)
            else:
                lost = Lost("its node stopped answering", with_node=True)
                self._send(messages.Ended(ticket, lost))

    def _claim(self, task: _Task) -> bool:
        """True once for a task, so that one which was replaced and then ends is not heard."""
        with self._lock:
            if self._in_flight.get(task.submission.ticket) is not task:
                return False
            del self._in_flight[task.submission.ticket]
            return True

    def _report(self, task: _Task, future: Future[bytes]) -> None:
        if not self._claim(task):
            return
        ticket, error = task.submission.ticket, future.exception()
        match error:
            case None:
                self._send(messages.Ended(ticket, future.result()))
            case exceptions.RayTaskError() | exceptions.RuntimeEnvSetupError():
                self._send(messages.Fatal(cannot_run(error)))
            case exceptions.OutOfMemoryError():
                self._send(messages.Ended(ticket, killed_for_memory(str(error))))
            case exceptions.WorkerCrashedError():
                self._send(messages.Ended(ticket, Lost("it crashed, or was killed for its memory")))
            case _:
                self._send(messages.Ended(ticket, Lost(last_line(error), with_node=True)))


def killed_for_memory(report: str) -> Lost:
    """Ray kills the newest task on a node that is short of memory, whoever has taken it."""
    total = re.search(r"GB used / ([\d.]+)GB", report)
    killed = re.findall(r"Selected to kill:.*memory used=([\d.]+)GB", report)
    if total and len(killed) == 1 and float(killed[0]) > float(total[1]) / 2:
        return Lost(f"it took {killed[0]} GB of its node's {total[1]} GB, and Ray killed it")
    return Lost(
        "Ray killed a worker because its machine is short of memory", for_others_memory=True
    )
