import gc
import os
import signal

import pytest

# Without these an S3 client looks for credentials and a region outside this machine.
os.environ.update(
    AWS_EC2_METADATA_DISABLED="true",
    AWS_ACCESS_KEY_ID="testing",
    AWS_SECRET_ACCESS_KEY="testing",
    AWS_DEFAULT_REGION="us-east-1",
    AWS_REGION="us-east-1",
)
for name in ("FARM_LAKE", "RAY_ADDRESS", "AWS_PROFILE"):
    os.environ.pop(name, None)
# A shell starts a background job with Ctrl-C ignored, and our children would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty working folder, as a new user has; the lake is `./lake` in it."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


def pytest_xdist_auto_num_workers():
    """More than the cores, since tests wait for clusters and for each other's compiling."""
    return (os.cpu_count() or 1) + 2


def pytest_collection_finish():
    """Python would spend a twentieth of its time on searching these objects for garbage."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(50_000)
