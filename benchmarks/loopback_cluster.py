"""Several real Ray nodes on loopback, for benchmarks and tests.

They belong to a process of their own, this file as a script, which takes orders on standard input.
"""

import json
import os
import shutil
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil

from farm.engine.on_ray.private_ray import (
    NO_MONITORING,
    leave_out_idle_services,
    quiet_environment,
    scratch_folder,
)


class LoopbackCluster:
    def __init__(self, process: "subprocess.Popen[str]") -> None:
        self._process = process
        self.address, environment = self._answer()
        #: What a driver needs to join it.
        self.variables = {name: value for name, value in environment.items() if name != "HOME"}

    def do(self, order: str, **arguments: Any) -> Any:
        """`order` is a method of `_Nodes`."""
        print(json.dumps([order, arguments]), file=self._process.stdin, flush=True)
        return self._answer()

    def _answer(self) -> Any:
        assert self._process.stdout
        return json.loads(self._process.stdout.readline())


@contextmanager
def loopback_cluster(nodes: int, cores: int = 1) -> Iterator[LoopbackCluster]:
    scratch = scratch_folder()
    command = [sys.executable, "-P", __file__, str(scratch)]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as process:
        cluster = LoopbackCluster(process)
        for _ in range(nodes):
            cluster.do("add", cores=cores)
        yield cluster
    shutil.rmtree(scratch, ignore_errors=True)


class _Nodes:
    def __init__(self) -> None:
        from ray.cluster_utils import Cluster

        leave_out_idle_services()
        # Without a quicker health check, a dead node is noticed only after half a minute.
        settings = {
            "health_check_initial_delay_ms": 0,
            "health_check_period_ms": 500,
            "health_check_timeout_ms": 2000,
        }
        head = {"num_cpus": 0, "include_dashboard": False, "object_store_memory": 10**8}
        self.cluster = Cluster(
            initialize_head=True, head_node_args=head | {"_system_config": settings}
        )
        self._nodes: list[Any] = []
        self._frozen: list[psutil.Process] = []

    def add(self, cores: int = 1, variables: dict[str, str] | None = None) -> None:
        before = dict(os.environ)
        os.environ.update(variables or {})
        self._nodes.append(self.cluster.add_node(num_cpus=cores, object_store_memory=10**8))
        os.environ.clear()
        os.environ.update(before)

    def kill_node(self, place: int = 0) -> None:
        self.cluster.remove_node(self._nodes.pop(place), allow_graceful=False)

    def kill_head(self) -> None:
        self.cluster.head_node.kill_all_processes(check_alive=False, wait=True)

    def freeze_node(self) -> None:
        raylet = psutil.Process(self._nodes.pop(0).all_processes["raylet"][0].process.pid)
        self._frozen = [raylet, *raylet.children(recursive=True)]
        self._signal(signal.SIGSTOP)

    def wake_node(self) -> None:
        self._signal(signal.SIGCONT)

    def _signal(self, number: int) -> None:
        for process in self._frozen:
            with suppress(psutil.Error):
                process.send_signal(number)


def _serve(scratch: Path) -> None:
    environment = quiet_environment(scratch)
    os.environ.update(environment | NO_MONITORING, RAY_TMPDIR=str(scratch))
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or each worker compiles the shipped code
    os.chdir(scratch)
    nodes = _Nodes()
    print(json.dumps([nodes.cluster.address, environment]), flush=True)
    try:
        for line in sys.stdin:
            order, arguments = json.loads(line)
            print(json.dumps(getattr(nodes, order)(**arguments)), flush=True)
    finally:
        nodes.wake_node()
        nodes.cluster.shutdown()


if __name__ == "__main__":
    _serve(Path(sys.argv[1]))
