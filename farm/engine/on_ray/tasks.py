"""The functions that Ray calls on a worker. Heavy imports wait until they run there."""

import os
import pickle
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any, NamedTuple

from farm.engine.on_ray import liveness

_has_retired = False


class UserFolders(NamedTuple):
    """The user's own folders, which a private Ray's workers do not start in."""

    home: str
    folder: str
    temp: str


def run_pickled_chunk(
    ticket: int, chunk: bytes, user_folders: UserFolders | None, **blobs: Any
) -> bytes:
    global _has_retired
    if _has_retired:
        os._exit(0)  # only now is its last result safely with the driver, which expects this
    if user_folders is not None:
        os.environ.update(HOME=user_folders.home, TMPDIR=user_folders.temp)
        tempfile.tempdir = user_folders.temp
        os.chdir(user_folders.folder)
    with _naming_this_node(), nullcontext() if user_folders else liveness.marked_as_running(ticket):
        from farm.engine import large_objects
        from farm.engine.worker.chunks import run_chunk

        large_objects.receive(blobs)
        outcome = run_chunk(pickle.loads(chunk), is_worker=True)
        large_objects.receive({})
    _has_retired = outcome.retires
    return pickle.dumps(outcome)


def check_node(kernel: bytes) -> None:
    """Raises if this node cannot load the kernel."""
    with _naming_this_node():
        from farm.engine.worker.chunks import load_kernel

        load_kernel(kernel)


def cannot_run(error: BaseException) -> str:
    """For the error of a task, which a replication's own never is."""
    cause = last_line(error)
    return cause if cause.startswith("the node ") else f"a node cannot run the kernel: {cause}"


@contextmanager
def _naming_this_node() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        import ray

        node = f"{ray.util.get_node_ip_address()} ({ray.get_runtime_context().get_node_id()[:8]})"
        raise RuntimeError(f"the node {node} cannot run the kernel: {last_line(error)}") from None


def last_line(error: BaseException) -> str:
    """The cause at the end of one of Ray's long, coloured messages."""
    text = re.sub(r"\x1b\[[0-9;]*m", "", str(getattr(error, "cause", None) or error)).strip()
    return text.rpartition("\n")[2] or type(error).__name__
