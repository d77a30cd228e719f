"""The documented job script under a real Slurm. Only `bin/check-slurm` runs this."""

import json
import os
import re
import shutil
import socket
import subprocess
from pathlib import Path

import psutil
import pytest

import farm
from tests.pages import blocks_of
from tests.support import ROOT, essentials, has_rows, stored, undisturbed, wait_until, write

pytestmark = pytest.mark.usefixtures("slurm", "here")

# Both nodes are this machine, so each has its real cores to bind a job to.
CONFIGURATION = """
ClusterName=check
SlurmctldHost=localhost
SlurmUser=root
AuthInfo=socket={home}/munge.socket
StateSaveLocation={home}/state
SlurmdSpoolDir={home}/spool-%n
SlurmctldPidFile={home}/slurmctld.pid
SlurmdPidFile={home}/%n.pid
SlurmctldLogFile={home}/slurmctld.log
SlurmdLogFile={home}/%n.log
MailProg=/bin/true
MpiDefault=none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/affinity
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
NodeName=node1 NodeAddr=127.0.0.1 Port=6821 {hardware}
NodeName=node2 NodeAddr=127.0.0.1 Port=6822 {hardware}
PartitionName=all Nodes=ALL Default=YES
"""

# It is held up while a file is named after its level, and notes where and when it ran.
MODEL = """
import os, time
from pathlib import Path

def noisy(level: float, rng, folder: str):
    began = time.time()
    time.sleep(0.1)
    while Path(folder, f"hold-{level:g}").exists():
        time.sleep(0.1)
    return {
        "x": level + rng.normal(),
        "y": rng.random(),
        "job": int(os.environ["SLURM_JOB_ID"]),
        "node": int(os.environ["SLURMD_NODENAME"][-1]),
        "cores": len(os.sched_getaffinity(0)),
        "began": began,
        "ended": time.time(),
    }
"""


def output_of(*command):
    return subprocess.check_output(list(map(str, command)), text=True).strip()


@pytest.fixture(scope="module")
def slurm():
    """The daemons end with the namespace that `bin/check-slurm` makes."""
    assert [name for _, name in socket.if_nameindex()] == ["lo"], "run bin/check-slurm"
    home = Path.home()
    hardware = " ".join(output_of("slurmd", "-C").splitlines()[0].split()[1:6])
    configuration = write(home / "slurm.conf", CONFIGURATION.format(home=home, hardware=hardware))
    os.environ.update(SLURM_CONF=str(configuration), FARM_INTERFACE="lo:ray")
    (home / "munge.key").write_bytes(os.urandom(128))
    (home / "munge.key").chmod(0o600)
    files = [f"--{kind}-file={home}/munge.{kind}" for kind in ("key", "log", "pid", "seed")]
    subprocess.run(["munged", f"--socket={home}/munge.socket", *files], check=True)
    for daemon in (["slurmctld"], ["slurmd", "-N", "node1"], ["slurmd", "-N", "node2"]):
        subprocess.run(daemon, check=True)
    wait_until(lambda: output_of("sinfo", "--noheader", "--format=%D %t") == "2 idle")


def submit(study, *options, levels=(1, 2)):
    write("model.py", MODEL)
    design = {"kernel": "model.py:noisy", "replications": 30, "factors": {"level": levels}}
    write(f"{study}.yaml", json.dumps(design | {"parameters": {"folder": str(Path.cwd())}}))
    script = ROOT / "examples/slurm/farm.sbatch"
    command = ["sbatch", "--parsable", "--cpus-per-task=1", *options, script, f"{study}.yaml"]
    return int(output_of(*command))


def log_of(job):
    """Once the job has ended, and left no process behind."""
    wait_until(lambda: str(job) not in output_of("squeue", "--format=%i").split(), seconds=300)
    log = Path(f"slurm-{job}.out").read_text()
    print(log)
    assert "Traceback" not in log
    commands = [" ".join(p.info["cmdline"] or ()) for p in psutil.process_iter(["cmdline"])]
    assert not [command for command in commands if f"/tmp/farm-{job}-" in command]
    return log


def folders_of(job):
    return list(Path("/tmp").glob(f"farm-{job}-????"))


def finish(job, code=0):
    log = log_of(job)
    assert f"ExitCode={code}:0" in output_of("scontrol", "show", "job", job)
    assert code or "error" not in log
    assert not folders_of(job)
    return log


def most_at_once(rows):
    return max(sum(r["began"] <= row["began"] < r["ended"] for r in rows) for row in rows)


def test_two_jobs_share_the_nodes_and_each_keeps_to_its_cores():
    hold = write("hold-2", "")
    jobs = {study: submit(study) for study in ("first", "second")}
    wait_until(lambda: all(map(has_rows, jobs)), seconds=300)  # so both are up at once
    folders = [folder for job in jobs.values() for folder in folders_of(job)]
    assert [folder.stat().st_mode & 0o777 for folder in folders] == [0o700] * 6
    hold.unlink()
    (shown,) = [text for kind, _, text in blocks_of(ROOT / "docs/slurm.md") if kind == "text"]
    for study, job in jobs.items():
        log = re.sub(r":\d+\n", ":39877\n", finish(job).replace(f"{study}:", "study:"))
        assert log.startswith(shown)
        rows = stored(study)
        assert essentials(rows) == undisturbed(replications=30)
        assert {(r["job"], r["node"], r["cores"]) for r in rows} == {(job, 1, 1), (job, 2, 1)}
        assert most_at_once(rows) == 2


def test_a_job_that_runs_out_of_time_is_submitted_again():
    hold = write("hold-2", "")
    log = finish(first := submit("study", "--time=3"), code=130)
    assert "Run the same design again" in log
    kept = farm.status("study")["ok"].item()
    assert 0 < kept < 60
    hold.unlink()
    # This time the nodes' shares differ.
    assert "Nodes: 2, cores: 3" in finish(submit("study", "--ntasks=3"))
    rows = stored()
    assert essentials(rows) == undisturbed(replications=30)
    assert sum(row["job"] == first for row in rows) == kept


def test_a_cancelled_job_keeps_its_rows():
    write("hold-2", "")
    job = submit("study", "--nodes=1")
    wait_until(has_rows, seconds=300)
    output_of("scancel", job)
    log_of(job)
    for folder in folders_of(job):  # Slurm kills the workers before they can tidy up
        shutil.rmtree(folder)
    assert farm.status("study")["ok"].item() > 0


def test_a_node_that_cannot_join_fails_the_job_before_the_run(here, monkeypatch):
    write("ray", "#!/bin/sh\necho no Ray here; exit 1").chmod(0o755)
    monkeypatch.setenv("PATH", f"{here}:{os.environ['PATH']}")
    log = finish(submit("study", "--nodes=1"), code=1)
    assert "no Ray here" in log and "error: Ray did not start" in log
    assert not Path("lake").exists()


def test_a_wrong_design_fails_the_job():
    assert "level" in finish(submit("study", "--nodes=1", levels=["high"]), code=2)
