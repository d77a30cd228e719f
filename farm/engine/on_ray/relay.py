"""The child process that talks to Ray for the driver. It ends when its pipe closes."""

import os
import queue
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any, NoReturn

from farm.engine.hash_seed import hash_seed
from farm.engine.on_ray import messages
from farm.engine.on_ray.cluster import Cluster, Refusal
from farm.engine.on_ray.private_ray import PrivateRay
from farm.engine.on_ray.tasks import last_line
from farm.engine.work import Demand

THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMEXPR_NUM_THREADS",
    "NUMBA_NUM_THREADS",
)
#: By default Ray gives a worker back after any task of over half a second, and asks for only one
#: at a time for each node. Workers then stand idle between chunks.
KEEPING_WORKERS = {
    "RAY_worker_lease_timeout_milliseconds": "20000",
    "RAY_max_pending_lease_requests_per_scheduling_category": "32",
}
#: By this time Ray has itself reported the chunks of a node that died outright.
OWN_REPORT_SECONDS = 2.0

_REMOVED_AS_IDLE = 4


class Relay:
    """Passes chunks from the driver to Ray, and outcomes and the sizes of the nodes back."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._start: messages.Start = connection.recv()
        self._ray = (
            Cluster(self._start, self._send) if self._start.address else PrivateRay(self._start)
        )
        self._inbox: queue.SimpleQueue[messages.Submit | messages.Share] = queue.SimpleQueue()
        self._outbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._stopping = threading.Lock()

    def serve(self) -> NoReturn:
        # Listening starts first, so that a driver that dies while Ray starts is noticed.
        for loop in (self._receive_forever, self._send_forever):
            threading.Thread(target=loop, daemon=True).start()
        os.environ.update(RAY_USAGE_STATS_ENABLED="0", RAY_ENABLE_UV_RUN_RUNTIME_ENV="0")
        os.environ.update(KEEPING_WORKERS | dict(os.environ))
        try:
            threads = dict.fromkeys(THREAD_VARIABLES, str(self._start.threads))
            self._ray.connect(threads | {"PYTHONHASHSEED": hash_seed()})
            signal.signal(signal.SIGTERM, lambda *_: self._stop())
            self._submit_forever()
        except Refusal as error:
            self._send(messages.Fatal(str(error), is_bad_input=True))
        except Exception as error:
            self._send(messages.Fatal(f"Ray failed: {last_line(error)}"))
        while True:
            time.sleep(1)  # until the driver has read that, and hangs up

    def _send(self, message: Any) -> None:
        self._outbox.put(message)

    def _send_forever(self) -> None:
        with suppress(OSError):
            while True:
                self._connection.send(self._outbox.get())

    def _receive_forever(self) -> None:
        with suppress(EOFError, OSError):
            while True:
                self._inbox.put(self._connection.recv())
        self._stop()

    def _stop(self) -> NoReturn:
        with self._stopping:
            try:
                self._ray.stop()
            finally:
                os._exit(0)

    def _submit_forever(self) -> NoReturn:
        from farm.engine.on_ray.submissions import Submissions  # it imports Ray

        submissions = Submissions(self._send, self._ray.user_folders)
        threading.Thread(target=self._watch_nodes, args=[submissions.recover], daemon=True).start()
        while True:
            message = self._inbox.get()
            if isinstance(message, messages.Share):
                submissions.share(message)
            else:
                submissions.submit(message)

    def _watch_nodes(self, recover: Callable[[list[str]], None]) -> None:
        import ray

        workers: list[str] = []
        while True:
            with suppress(Exception):  # the driver takes silence as a lost head
                nodes = {node["NodeID"]: node for node in ray.nodes()}
                live = {name: node["Resources"] for name, node in nodes.items() if node["Alive"]}
                sizes = [(int(r.get("CPU", 0)), int(r.get("memory", 0))) for r in live.values()]
                self._send(messages.Nodes([Demand(*size) for size in sizes]))
                gone = [nodes.get(name, {}) for name in workers if name not in live]
                workers = [name for name, resources in live.items() if resources.get("CPU")]
                if any(node.get("DeathReason") != _REMOVED_AS_IDLE for node in gone):
                    threading.Timer(OWN_REPORT_SECONDS, recover, [workers]).start()
            time.sleep(1)


if __name__ == "__main__":
    with suppress(EOFError):
        Relay(Connection(int(sys.argv[1]))).serve()
