"""A run's own Ray: on loopback, with a token, silent to the outside, and gone afterwards."""

import ctypes
import os
import re
import secrets
import shutil
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import psutil

from farm.engine.on_ray.messages import Start
from farm.engine.on_ray.tasks import UserFolders
from kernels.core.machine import usable_cores

#: Results are small and bypass the object store, which would claim 30% of the memory.
OBJECT_STORE_BYTES = 2**29
#: Ray's sockets live below its folder, and a socket's path has about 100 characters at most.
LONGEST_TEMP_PATH = 20

_PR_SET_CHILD_SUBREAPER = 36
# Without a dashboard nobody would read it.
NO_MONITORING = {"RAY_enable_metrics_collection": "0", "RAY_task_events_report_interval_ms": "0"}


def quiet_environment(home: Path) -> dict[str, str]:
    """Variables that keep a Ray head to itself, if they are set before Ray is imported.

    A head asks the clouds' metadata addresses where it is running, even with usage statistics off,
    unless its home folder describes a cluster. So it gets `home`, a scratch folder, as its home.
    """
    (home / "ray_bootstrap_config.yaml").write_text("{}\n")
    return {
        "HOME": str(home),
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # despite its name: listen on loopback only
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
        "RAY_AUTH_MODE": "token",
        "RAY_AUTH_TOKEN": secrets.token_hex(32),
    }


def leave_out_idle_services() -> None:
    """Ray has no option for this. Its autoscaler, log relay and API server would do nothing here,
    and starting them takes a quarter of its time. A Ray that names them otherwise starts them."""
    with suppress(ImportError):
        from ray._private.node import Node

        for service in ("start_monitor", "start_log_monitor", "start_api_server"):
            setattr(Node, service, lambda *_, **__: None)


def scratch_folder() -> Path:
    """For Ray's own files. It cannot handle a long path, or one with accents or spaces."""
    parent = tempfile.gettempdir()
    is_plain = re.fullmatch(rf"[\w/.-]{{1,{LONGEST_TEMP_PATH}}}", parent, re.ASCII)
    return Path(tempfile.mkdtemp(prefix="farm-", dir=parent if is_plain else "/tmp"))


class PrivateRay:
    """A Ray of one node, whose processes all descend from the relay."""

    def __init__(self, start: Start) -> None:
        self.user_folders = UserFolders(str(Path.home()), str(Path.cwd()), tempfile.gettempdir())
        self.cores = start.workers * start.threads if start.workers else usable_cores()
        self._scratch = scratch_folder()
        #: For the replications' folders and the copies of data files.
        self._work = tempfile.mkdtemp(prefix="farm-work-")

    def connect(self, worker_environment: dict[str, str]) -> None:
        if sys.platform == "linux":
            # Orphaned workers then become our children, so `stop` finds them.
            ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
        for inherited in ("RAY_ADDRESS", "RAY_AUTH_TOKEN_PATH", "RAY_JOB_CONFIG_JSON_ENV_VAR"):
            os.environ.pop(inherited, None)
        os.environ.update(quiet_environment(self._scratch) | worker_environment)
        os.environ.update(NO_MONITORING, TMPDIR=str(self._scratch), FARM_WORK_FOLDER=self._work)
        tempfile.tempdir = None
        # Ray puts this folder on its workers' path, where a user's files could hide our modules.
        os.chdir(self._scratch)
        import ray

        leave_out_idle_services()
        ray.init(
            address="local",
            num_cpus=self.cores,
            num_gpus=0,
            object_store_memory=OBJECT_STORE_BYTES,
            include_dashboard=False,
            log_to_driver=False,
            _temp_dir=str(self._scratch / "ray"),  # Ray opens this folder to everyone
        )

    def stop(self) -> None:
        """Ray holds nothing worth keeping, and killing it is seconds faster than asking it."""
        while descendants := psutil.Process().children(recursive=True):
            for process in descendants:
                with suppress(psutil.Error):
                    process.kill()
            psutil.wait_procs(descendants, timeout=1)
        for folder in (self._scratch, self._work):
            shutil.rmtree(folder, ignore_errors=True)
