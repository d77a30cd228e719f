"""The lake on an S3 server that runs on loopback."""

import itertools
import signal

import boto3
import pytest
from pyarrow import fs

import farm
from storage import outages
from storage.errors import LakeError
from storage.lake import Lake
from storage.parts import StudyFiles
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


@pytest.fixture
def lake(s3_lake):
    return s3_lake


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
    wait_until(lambda: run.poll() is not None or farm.status(lake=lake)["ok"].any())
    assert run.poll() is None, run.stderr.read()
    assert "another run" in cli("run", "a b.yaml", "--inline", "--lake", lake, code=2).stderr
    run.kill()
    finish(run, code=-signal.SIGKILL)
    set_trouble({})
    farm.run("a b.yaml", lake=lake, inline=True)
    assert essentials(stored("a b", lake)) == undisturbed()


READERS = [lambda lake: farm.rows("study", lake=lake), lambda lake: stored(lake=lake)]


def test_a_file_that_s3_withholds_is_not_called_damaged(s3, lake):
    farm.run(noisy_design(), lake=lake, inline=True)
    for read, refusal in itertools.product(READERS, [(403, "AccessDenied"), (400, "ExpiredToken")]):
        s3.answers = itertools.chain([None], itertools.repeat(refusal))  # the footer is served
        with pytest.raises(LakeError, match=r"parquet: cannot be read now: .*Leave it where it is"):
            read(lake)


def test_throttling_is_waited_out_for_longer_than_arrow_does_but_not_for_ever(
    s3, lake, monkeypatch
):
    farm.run(noisy_design(), lake=lake, inline=True)
    s3.answers = iter([None] + [(503, "SlowDown")] * 32)  # Arrow gives up after 31
    assert essentials(stored(lake=lake)) == undisturbed()
    monkeypatch.setattr(outages, "PATIENCE_SECONDS", 0)
    s3.answers = itertools.repeat((503, "SlowDown"))
    opened = Lake(lake)
    opened.store.filesystem = fs.S3FileSystem(  # which spares us Arrow's own six seconds
        endpoint_override=s3.address,
        scheme="http",
        region="us-east-1",
        retry_strategy=fs.AwsStandardS3RetryStrategy(max_attempts=1),
    )
    with pytest.raises(LakeError, match=r"parquet: cannot be read now: .*try again later"):
        StudyFiles(opened, "noisy", "study").parts()


def test_an_archived_file_is_to_be_restored_and_a_damaged_one_moved(s3, lake, here):
    farm.run(noisy_design(), lake=lake, inline=True)
    client = boto3.client("s3", endpoint_url=f"http://{s3.address}")
    listed = client.list_objects_v2(Bucket="fab", Prefix=f"{here.name}/results")["Contents"]
    (file,) = [{"Bucket": "fab", "Key": f["Key"]} for f in listed if f["Key"].endswith("parquet")]
    client.copy_object(**file, CopySource=file, StorageClass="GLACIER")
    for read in READERS:
        with pytest.raises(LakeError, match=r"S3 has archived it.*restore it"):
            read(lake)
    client.restore_object(**file, RestoreRequest={"Days": 1})
    assert essentials(stored(lake=lake)) == undisturbed()
    client.put_object(**file, Body=b"not what it was")
    for read in READERS:
        with pytest.raises(LakeError, match="is damaged"):
            read(lake)


def test_a_missing_bucket_is_a_clear_error_without_the_password(s3):
    lake = f"s3://key:secret@nowhere/x?endpoint_override={s3.address}&scheme=http&region=us-east-1"
    message = cli("run", noisy_design(), "--inline", "--lake", lake, code=1).stderr
    assert "s3://nowhere/x" in message
    assert "secret" not in message
