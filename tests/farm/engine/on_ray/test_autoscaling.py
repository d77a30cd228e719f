import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from farm.engine.on_ray.private_ray import scratch_folder
from tests.support import ROOT

APART = ["unshare", "--map-root-user", "--net", "--pid", "--mount-proc", "--fork", "--kill-child"]


def test_a_cluster_grows_from_no_workers_to_its_limit_and_a_killed_run_holds_none(here):
    if not shutil.which("unshare") or subprocess.call([*APART, "true"]):
        pytest.skip("Ray's autoscaler needs namespaces of its own here, which unshare cannot make")
    scratch = scratch_folder()
    script = [sys.executable, "-P", Path(__file__).with_name("autoscaling.py"), scratch]
    environment = os.environ | {"PYTHONPATH": f"{ROOT}:{ROOT / 'tests'}"}
    done = subprocess.run([*APART, *script], env=environment, capture_output=True, timeout=330)
    shutil.rmtree(scratch, ignore_errors=True)
    assert done.returncode == 0, done.stderr.decode()[-3000:]
    assert json.loads(done.stdout.splitlines()[-1]) == {
        "at first": 0,
        "at work": 3,
        "after a kill": 0,
    }
