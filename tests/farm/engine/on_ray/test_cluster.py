"""Faults on a real cluster. After each, the rows must be those of an undisturbed run."""

import json
import os
import pickle
import re
import shutil
import socket
from pathlib import Path

import numpy
import pytest

import farm
from benchmarks.loopback_cluster import loopback_cluster
from farm.engine.driver.ray_engine import RayEngine
from tests.support import (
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


def run_on(cluster, *arguments, **variables):
    variables["RAY_ADDRESS"] = cluster.address
    return spawn("run", *arguments, env=os.environ | cluster.variables | variables)


@pytest.fixture(scope="module")
def cluster():
    with loopback_cluster(nodes=2) as running:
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
    run = run_on(cluster, "mine/ship.yaml")
    assert "on the Ray cluster" in run.stderr.readline()
    shutil.rmtree("mine")
    finish(run)
    assert [row["mean"] for row in records("summary", "ship")] == [110, 1]


def test_a_node_that_cannot_run_the_kernel_is_refused_first(cluster, here):
    write("site-packages/only_here.py", "")
    write("model.py", "import only_here\ndef model(rng): return {'x': 1}")
    write("study.yaml", "kernel: model.py:model")
    _, message = finish(
        run_on(cluster, "study.yaml", PYTHONPATH=str(here / "site-packages")), code=2
    )
    assert "cannot run the kernel" in message
    assert "only_here" in message
    assert not has_rows()


def test_a_wrong_token_is_refused(cluster):
    _, message = finish(run_on(cluster, noisy_design(), RAY_AUTH_TOKEN="wrong"), code=2)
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
    finish(run_on(cluster, design), code=1)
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
    runs = [run_on(cluster, noisy_design(name, pause=0.05)) for name in ("one", "two")]
    for run in runs:
        finish(run)
    assert essentials(stored("one")) == essentials(stored("two")) == undisturbed()


def test_nodes_may_die_and_join(cluster):
    run = run_on(cluster, noisy_design(replications=90, pause=0.1))
    wait_until(has_rows)
    cluster.do("kill_node")
    cluster.do("kill_node")
    assert records("status")[0]["missing"] > 0  # so only the newcomers can finish it
    cluster.do("add")
    cluster.do("add")
    finish(run)
    assert essentials(stored()) == undisturbed(replications=90)


def test_a_frozen_node_delays_the_run_and_doubles_nothing_when_it_wakes(cluster, here):
    write(
        "model.py",
        """
        import os, time

        def model(rng, folder: str):
            with open(f"{folder}/started", "a") as log:
                print(rng.bit_generator.seed_seq.spawn_key[0], file=log)
            while not os.path.exists(f"{folder}/go"):
                time.sleep(0.05)
            return rng.random()
    """,
    )
    design = {"kernel": "model.py:model", "parameters": {"folder": str(here)}, "repeatable": False}
    write("study.yaml", json.dumps(design | {"replications": 2}))
    write("started", "")

    def started():
        return Path("started").read_text().split()

    run = run_on(cluster, "study.yaml")
    wait_until(lambda: len(started()) == 2)  # one on each node
    cluster.do("freeze_node")
    cluster.do("add")
    try:
        wait_until(lambda: len(started()) == 3, seconds=60)
    finally:
        cluster.do("wake_node")
        write("go", "")
    finish(run)
    assert len(started()) == 3  # the healthy node's work was left alone
    assert sorted(farm.query("from model")["replication"]) == [0, 1]


def test_a_node_that_joins_late_is_checked_too(here):
    write(
        "model.py", "import time, only_here\ndef model(rng): time.sleep(0.2); return rng.random()"
    )
    write("study.yaml", "kernel: model.py:model\nreplications: 1000")
    write("site-packages/only_here.py", "")
    write("site-packages/numpy-1.0.dist-info/METADATA", "Name: numpy\nVersion: 1.0")
    path = str(here / "site-packages")
    with loopback_cluster(nodes=0) as cluster:
        run = run_on(cluster, "study.yaml", PYTHONPATH=path)
        assert any("waiting for one to join" in line for line in run.stderr)
        cluster.do("add", variables={"PYTHONPATH": path})
        wait_until(has_rows)
        write("newer/site-packages/only_here.py", "")
        cluster.do("add", variables={"PYTHONPATH": str(here / "newer/site-packages")})
        assert any(f"numpy 1.0 and {numpy.__version__}" in line for line in run.stderr)
        cluster.do("add")
        _, message = finish(run, code=1)
    assert re.search(r"the node 127\S+ \(\w{8}\) cannot run the kernel.*only_here", message)
    assert farm.failures("study").empty


def test_a_data_file_is_sent_once_and_its_copies_are_cleared(cluster, monkeypatch):
    Path("big.bin").write_bytes(os.urandom(20 * 10**6))
    write(
        "model.py",
        """
        import time
        from pathlib import Path

        def model(data: Path, rng):
            time.sleep(0.05)
            return {"size": data.stat().st_size + rng.random(), "copy": str(data)}
    """,
    )
    for name, value in cluster.variables.items():
        monkeypatch.setenv(name, value)
    sent, send = [], RayEngine._send
    monkeypatch.setattr(
        RayEngine, "_send", lambda *a: sent.append(len(pickle.dumps(a[1]))) or send(*a)
    )
    design = {"kernel": "model.py:model", "parameters": {"data": "big.bin"}, "repeatable": False}
    rows = farm.run(design, replications=60, address=cluster.address).rows()
    assert set(rows["size"] // 1) == {20 * 10**6}
    assert len(sent) > 10 and sum(sent) < 21 * 10**6
    wait_until(lambda: not any(map(os.path.exists, set(rows["copy"]))))


def test_a_submitted_jobs_own_modules_are_kept(cluster, here):
    """`ray job submit` tells its driver of the job's environment by this variable."""
    write("site-packages/of_job/__init__.py", "VALUE = 7")
    write("model.py", "def model():\n    import of_job\n    return of_job.VALUE")
    write("study.yaml", "kernel: model.py:model\ndeterministic: true")
    job = json.dumps({"runtime_env": {"py_modules": [str(here / "site-packages/of_job")]}})
    finish(run_on(cluster, "study.yaml", RAY_JOB_CONFIG_JSON_ENV_VAR=job))
    assert records("summary", "study")[0]["mean"] == 7


def test_a_lost_head_ends_the_run_and_a_new_run_goes_on():
    set_trouble({"2": "sleep"})
    with loopback_cluster(nodes=1) as doomed:
        run = run_on(doomed, noisy_design(), RAY_gcs_rpc_server_reconnect_timeout_s="3")
        wait_until(has_rows)
        doomed.do("kill_head")
        _, message = finish(run, code=1)
    assert "lost the Ray cluster" in message
    assert "Traceback" not in message
    set_trouble({})
    assert farm.run("study.yaml", inline=True).reused > 0
    assert essentials(stored()) == undisturbed()
