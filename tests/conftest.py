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
    """One more than the cores, since the tests of clusters mostly wait."""
    return (os.cpu_count() or 1) + 1
