"""Faults on a real cluster. After each, the rows must be those of an undisturbed run."""

import json
import os
import shutil
import socket
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import jsonschema
import pytest
from ruamel.yaml import YAML

import farm
from farm.engine.private_ray import scratch_folder
from tests.support import (
    ROOT,
    cli,
    essentials,
    finish,
    has_rows,
    noisy_design,
    records,
    set_trouble,
    spawn,
    stored,
    undisturbed,
    wait_until,
    write,
)

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.xdist_group("cluster")]


class LocalCluster:
    def __init__(self, process):
        self._process = process
        self.address, environment = json.loads(process.stdout.readline())
        self.environment = os.environ | {k: v for k, v in environment.items() if k != "HOME"}

    def do(self, order):
        print(order, file=self._process.stdin, flush=True)
        return json.loads(self._process.stdout.readline())

    def run(self, *arguments, **variables):
        variables["RAY_ADDRESS"] = self.address
        return spawn("run", *arguments, env=self.environment | variables)


@contextmanager
def local_cluster(nodes):
    scratch = scratch_folder()
    command = [sys.executable, "-P", Path(__file__).with_name("local_cluster.py"), scratch]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as process:
        cluster = LocalCluster(process)
        for _ in range(nodes):
            cluster.do("add")
        yield cluster
    shutil.rmtree(scratch)


@pytest.fixture(scope="module")
def cluster():
    with local_cluster(nodes=2) as running:
        yield running


def test_code_and_data_are_shipped(cluster):
    """The nodes share this disk, so the user's files are deleted before they start work."""
    write("mine/helper.py", "SHIFT = 10")
    write("mine/data.txt", "100")
    write("mine/ship.yaml", "kernel: model.py:ship\nreplications: 4\nparameters: {data: data.txt}")
    write(
        "mine/model.py",
        """
        from pathlib import Path
        import farm, helper

        def ship(data: Path, rng):
            shipped = "runtime_resources" in farm.__file__
            return {"x": helper.SHIFT + float(data.read_text()), "shipped": shipped}
    """,
    )
    run = cluster.run("mine/ship.yaml")
    assert "on the Ray cluster" in run.stderr.readline()
    shutil.rmtree("mine")
    finish(run)
    assert [row["mean"] for row in records("summary", "ship")] == [110, 1]


def test_a_node_that_cannot_run_the_kernel_is_refused_first(cluster, here):
    write("site-packages/only_here.py", "")
    write("model.py", "import only_here\ndef model(rng): return {'x': 1}")
    write("study.yaml", "kernel: model.py:model")
    _, message = finish(cluster.run("study.yaml", PYTHONPATH=str(here / "site-packages")), code=2)
    assert "cannot run the kernel" in message
    assert "only_here" in message
    assert not has_rows()


def test_a_wrong_token_is_refused(cluster):
    _, message = finish(cluster.run(noisy_design(), RAY_AUTH_TOKEN="wrong"), code=2)
    assert "RAY_AUTH_TOKEN" in message


def test_an_unreachable_address_is_refused():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{unused.getsockname()[1]}"
        message = cli("run", noisy_design(), "--address", address, code=2).stderr
    assert f"cannot reach a Ray cluster at {address}" in message
    assert "HOST:PORT" in cli("run", "study.yaml", "--address", "127.0.0.1", code=2).stderr


def test_a_replication_that_crashes_hangs_or_hoards_fails_alone(cluster):
    troubles = {"1/20": "crash", "1/40": "sleep", "2/10": "deaf", "2/30": "hoard"}
    set_trouble(troubles)
    design = noisy_design(replications=50, resources={"time_limit": 1, "memory": "500MB"})
    finish(cluster.run(design), code=1)
    errors = {f"{r.level:g}/{r.replication}": r.error for r in farm.failures("study").itertuples()}
    assert errors.keys() == troubles.keys()
    assert "process died" in errors["1/20"]
    assert "time limit" in errors["1/40"]
    assert "time limit" in errors["2/10"]
    assert "MemoryError" in errors["2/30"]
    set_trouble({})
    assert farm.run(design, inline=True).computed == 4
    assert essentials(stored()) == undisturbed(replications=50)


def test_two_studies_share_a_lake_and_a_cluster(cluster):
    runs = [cluster.run(noisy_design(name, pause=0.05)) for name in ("one", "two")]
    for run in runs:
        finish(run)
    assert essentials(stored("one")) == essentials(stored("two")) == undisturbed()


def test_nodes_may_die_and_join_and_the_autoscaler_hears_of_the_work(cluster):
    run = cluster.run(noisy_design(replications=90, pause=0.1))
    wait_until(has_rows)
    wait_until(lambda: cluster.do("requested"))
    cluster.do("kill node")
    cluster.do("kill node")
    assert records("status")[0]["missing"] > 0  # so only the newcomers can finish it
    cluster.do("add")
    cluster.do("add")
    finish(run)
    assert essentials(stored()) == undisturbed(replications=90)
    assert cluster.do("requested") == 0


def test_a_lost_head_ends_the_run_and_a_new_run_goes_on():
    set_trouble({"2": "sleep"})
    with local_cluster(nodes=1) as doomed:
        run = doomed.run(noisy_design(), RAY_gcs_rpc_server_reconnect_timeout_s="3")
        wait_until(has_rows)
        doomed.do("kill head")
        _, message = finish(run, code=1)
    assert "lost the Ray cluster" in message
    assert "Traceback" not in message
    set_trouble({})
    assert farm.run("study.yaml", inline=True).reused > 0
    assert essentials(stored()) == undisturbed()


def test_cluster_yaml_fits_rays_schema_and_keeps_authentication_on():
    from importlib.util import find_spec

    schema = Path(find_spec("ray").origin).parent / "autoscaler" / "ray-schema.json"
    configuration = YAML(typ="safe").load(ROOT / "cluster.yaml")
    jsonschema.validate(configuration, json.loads(schema.read_text()))
    for role in ("head", "worker"):
        assert "RAY_AUTH_MODE=token" in configuration[f"{role}_start_ray_commands"][-1]
    sources = [path for path in configuration["file_mounts"].values() if not path.startswith("~")]
    assert all((ROOT / path).exists() for path in sources)
