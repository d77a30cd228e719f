"""Runs studies on Ray's own autoscaler, and prints how many nodes it had at each stage.

It must run in network and process namespaces of its own, since `ray start` asks the outside world
where it is, and leaves its processes behind.
"""

import fcntl
import json
import os
import socket
import struct
import subprocess
import sys
import tempfile
from pathlib import Path
from unittest.mock import mock_open, patch

from support import has_rows, noisy_design, spawn, wait_until

from farm.engine.on_ray.private_ray import quiet_environment

SET_INTERFACE_FLAGS, UP = 0x8914, 0x1
MOST_NODES = 3
BASE = {
    "cluster_name": "loopback",
    "head_node_type": "ray.head.default",
    "provider": {
        "type": "external",
        "module": "ray.autoscaler._private.fake_multi_node.node_provider.FakeMultiNodeProvider",
        "use_node_id_as_ip": True,
        "disable_node_updaters": True,
        "disable_launch_config_check": True,
    },
    "auth": {},
    "file_mounts": {},
    "cluster_synced_files": [],
    "initialization_commands": [],
    "setup_commands": [],
    "head_setup_commands": [],
    "worker_setup_commands": [],
    "head_start_ray_commands": [],
    "worker_start_ray_commands": [],
}


def main():
    assert os.getpid() == 1 and [name for _, name in socket.if_nameindex()] == ["lo"]
    fcntl.ioctl(socket.socket(), SET_INTERFACE_FLAGS, struct.pack("16sH14x", b"lo", UP))
    scratch = Path(sys.argv[1])
    os.environ.update(quiet_environment(scratch), RAY_TMPDIR=str(scratch), TMPDIR=str(scratch))
    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    os.environ.pop("RAY_AUTH_TOKEN")
    tempfile.tempdir = None
    import ray
    from ray.cluster_utils import AutoscalingCluster

    small = {"object_store_memory": 10**8}
    worker = {"resources": {"CPU": 2, **small}, "node_config": {}, "min_workers": 0}
    # It builds on an example file that Ray's wheel leaves out.
    patch("ray.cluster_utils.open", mock_open(read_data=json.dumps(BASE)), create=True).start()
    cluster = AutoscalingCluster(
        {"CPU": 0, **small},
        {"worker": worker | {"max_workers": MOST_NODES}},
        autoscaler_v2=True,
        enable_token_auth=False,
        idle_timeout_minutes=0.03,
        max_workers=MOST_NODES,
    )

    patch.stopall()

    def only_start(command, **options):
        if command[1] == "start":  # the other is a stop of every Ray in sight
            subprocess.run([*command, "--include-dashboard=false"], check=True, stdout=2, **options)

    with patch("subprocess.check_call", only_start):
        cluster.start()
    ray.init("auto", log_to_driver=False)

    def workers():
        return sum(node["Alive"] for node in ray.nodes()) - 1

    seen = {"at first": workers()}
    # This is work for a thousand cores, far more than the cluster may have.
    run = spawn("run", noisy_design(replications=100_000, pause=0.6), "--address", "auto")
    wait_until(lambda: has_rows() and workers() == MOST_NODES, seconds=150)
    seen["at work"] = workers()
    run.kill()
    wait_until(lambda: workers() == 0, seconds=120)
    print(json.dumps(seen | {"after a kill": workers()}), flush=True)
    os._exit(0)


main()
