"""The lake on an S3 server that runs on loopback."""

import signal
import time

import boto3
import pytest
from moto.server import ThreadedMotoServer

import farm
from storage import locks
from storage.errors import WriteError
from storage.lake import Lake
from tests.support import (
    cli,
    essentials,
    finish,
    noisy_design,
    records,
    set_trouble,
    spawn,
    stored,
    undisturbed,
    wait_until,
)

pytestmark = pytest.mark.usefixtures("here")


@pytest.fixture(scope="module")
def endpoint():
    server = ThreadedMotoServer("127.0.0.1", port=0, verbose=False)
    server.start()
    address = "{}:{}".format(*server.get_host_and_port())
    boto3.client("s3", endpoint_url=f"http://{address}").create_bucket(Bucket="fab")
    yield address
    server.stop()


@pytest.fixture
def lake(endpoint, here):
    return f"s3://fab/{here.name}?endpoint_override={endpoint}&scheme=http&region=us-east-1"


def test_a_study_runs_resumes_and_answers_on_s3(lake, here):
    set_trouble({"1/1": "raise"})
    cli(
        "run",
        noisy_design(),
        "--inline",
        "--replications",
        4,
        "--lake",
        lake,
        "--set",
        "name=study",
        code=1,
    )
    set_trouble({})
    assert farm.run("study.yaml", lake=lake, inline=True).computed == 13
    assert essentials(stored(lake=lake)) == undisturbed()
    assert records("compact", "--lake", lake)[0]["files_after"] == 1
    assert records("best", "study", "--factor", "level", "--lake", lake)[0]["verdict"] == "best"
    assert not (here / "lake").exists()


def test_a_live_run_keeps_others_out_and_a_killed_one_does_not(lake):
    set_trouble({"2": "sleep"})
    run = spawn("run", noisy_design("a b"), "--inline", "--lake", lake)
    wait_until(lambda: farm.status(lake=lake)["ok"].any())
    assert "another run" in cli("run", "a b.yaml", "--inline", "--lake", lake, code=2).stderr
    run.kill()
    finish(run, code=-signal.SIGKILL)
    set_trouble({})
    farm.run("a b.yaml", lake=lake, inline=True)
    assert essentials(stored("a b", lake)) == undisturbed()


def test_another_hosts_lease_holds_only_while_it_is_renewed(lake, monkeypatch):
    monkeypatch.setattr(locks, "RENEW_EVERY_SECONDS", 0.2)
    monkeypatch.setattr(locks, "LEASE_SECONDS", 3.0)
    monkeypatch.setattr(locks, "is_alive", lambda process: None)
    opened = Lake(lake)
    with locks.locked(opened, "study") as first:
        with pytest.raises(locks.StudyBusy), locks.locked(opened, "study"):
            pass
        first._released.set()  # as if its host had lost the network
        time.sleep(0.5)
        with locks.locked(opened, "study"), pytest.raises(WriteError, match="took over"):
            first.check()


def test_a_missing_bucket_is_a_clear_error_without_the_password(endpoint):
    lake = f"s3://key:secret@nowhere/x?endpoint_override={endpoint}&scheme=http&region=us-east-1"
    message = cli("run", noisy_design(), "--inline", "--lake", lake, code=1).stderr
    assert "s3://nowhere/x" in message
    assert "secret" not in message
