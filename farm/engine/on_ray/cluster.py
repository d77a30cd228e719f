"""An existing Ray cluster: reaching it and checking its nodes."""

import json
import os
import shutil
import socket
import tempfile
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from farm.engine.on_ray import messages
from farm.engine.on_ray.tasks import cannot_run, check_node, last_line
from farm.installation import NAMESPACES

REACH_SECONDS = 5.0
CONNECT_SECONDS = 20.0
CHECK_SECONDS = 30.0

_TOKEN_ADVICE = "set RAY_AUTH_MODE=token and RAY_AUTH_TOKEN to the cluster's token"


class Refusal(Exception):
    """The cluster cannot be used, for a reason that the user can mend."""


class Cluster:
    """The Ray that `--address` names. `PrivateRay` has the same methods."""

    user_folders = None

    def __init__(self, start: messages.Start, send: Callable[[Any], None]) -> None:
        self._start = start
        self._address = start.address or ""
        self._send = send

    def connect(self, worker_environment: dict[str, str]) -> None:
        self._check_reachable()
        if "RAY_AUTH_TOKEN" in os.environ or "RAY_AUTH_TOKEN_PATH" in os.environ:
            os.environ.setdefault("RAY_AUTH_MODE", "token")
        os.environ["RAY_OVERRIDE_JOB_RUNTIME_ENV"] = "1"  # under `ray job submit`, add to the job's
        # Ray puts this folder on its workers' path, where a user's files could hide our modules.
        os.chdir("/")
        import ray

        too_long = f"{self._address} does not answer like a Ray head; is it the right port?"
        timer = threading.Timer(CONNECT_SECONDS, self._send, [messages.Fatal(too_long, True)])
        timer.start()
        scratch = tempfile.mkdtemp(prefix="farm-code-")
        try:
            code = dict.fromkeys(_as_regular_package(Path(p), scratch) for p in self._start.code)
            ray.init(
                address=self._address,
                log_to_driver=False,
                runtime_env={
                    "py_modules": [*_of_submitted_job("py_modules"), *code],
                    "excludes": [*_of_submitted_job("excludes"), "__pycache__"],
                    "env_vars": worker_environment,
                },
            )
        except ray.exceptions.AuthenticationError:
            raise Refusal(f"the cluster at {self._address} refused us; {_TOKEN_ADVICE}") from None
        except Exception as error:
            raise Refusal(
                f"cannot join the cluster at {self._address}: {last_line(error)}"
            ) from None
        finally:
            timer.cancel()
            shutil.rmtree(scratch, ignore_errors=True)
        self._check_nodes()

    def stop(self) -> None:
        """Ray drops a job's tasks, workers and shared values when its driver goes."""

    def _check_reachable(self) -> None:
        """Ray itself would keep trying for minutes."""
        if self._address == "auto":
            return
        try:
            parts = urlsplit(f"//{self._address}")
            host, port = parts.hostname, parts.port
        except ValueError:
            host = port = None
        if "://" in self._address or not host or not port:
            raise Refusal(f"the address {self._address!r} should be the head's HOST:PORT, or auto")
        try:
            socket.create_connection((host, port), REACH_SECONDS).close()
        except OSError as error:
            cause = (error.strerror or str(error)).lower()
            raise Refusal(f"cannot reach a Ray cluster at {self._address}: {cause}") from None

    def _check_nodes(self) -> None:
        import ray
        from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

        check = ray.remote(num_cpus=0, max_retries=1)(check_node)
        checks = [
            check.options(
                scheduling_strategy=NodeAffinitySchedulingStrategy(node["NodeID"], soft=False)
            ).remote(self._start.kernel)
            for node in ray.nodes()
            if node["Alive"] and node["Resources"].get("CPU")
        ]
        # A node that leaves or is slow now, like one that joins later, is judged by its chunks.
        for reference in (
            ray.wait(checks, num_returns=len(checks), timeout=CHECK_SECONDS)[0] if checks else ()
        ):
            try:
                ray.get(reference)
            except (ray.exceptions.RayTaskError, ray.exceptions.RuntimeEnvSetupError) as error:
                raise Refusal(cannot_run(error)) from None
            except ray.exceptions.RayError:
                continue


def _as_regular_package(path: Path, scratch: str) -> str:
    """Any regular package of its name on a node, as of an old release, would hide a namespace.

    An `__init__.py` in one of our namespaces is another distribution's, which a node may lack.
    """
    if path.name not in NAMESPACES:
        return str(path)
    copy = Path(scratch, path.name)
    # File by file, since `copytree` would make the copy of a read-only installation read-only.
    for file in (f for f in path.rglob("*") if f.is_file() and "__pycache__" not in f.parts):
        target = copy / file.relative_to(path)
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, target)
    (copy / "__init__.py").write_text("")
    return str(copy)


def _of_submitted_job(key: str) -> list[str]:
    """Under `ray job submit`, Ray would replace the job's own list with ours."""
    job = json.loads(os.environ.get("RAY_JOB_CONFIG_JSON_ENV_VAR") or "{}")
    return list((job.get("runtime_env") or {}).get(key) or ())
