"""The functions that Ray calls on a worker. Heavy imports wait until they run there."""

import io
import os
import pickle
import re
from contextlib import redirect_stderr, redirect_stdout
from importlib.metadata import version
from typing import NamedTuple

#: Results are equal to the last bit only where these are.
NUMERIC_LIBRARIES = ("numpy", "numba", "scipy")
#: Of what a kernel prints during one chunk, the driver shows the end.
MAX_PRINTED_CHARACTERS = 10_000


class Surroundings(NamedTuple):
    """The user's own folders, which a private Ray's workers do not start in."""

    home: str
    folder: str


def run_pickled_chunk(chunk: bytes, surroundings: Surroundings | None) -> bytes:
    if surroundings is not None:
        os.environ["HOME"] = surroundings.home
        os.chdir(surroundings.folder)
    from farm.engine.worker import run_chunk

    with redirect_stdout(io.StringIO()) as printed, redirect_stderr(printed):
        outcome = run_chunk(pickle.loads(chunk), expendable=True)
    outcome.printed = printed.getvalue()[-MAX_PRINTED_CHARACTERS:]
    return pickle.dumps(outcome)


def check_node(kernel: bytes) -> dict[str, str]:
    """Raises if this node cannot load the kernel."""
    from farm.engine.worker import load_kernel

    load_kernel(kernel)
    return library_versions()


def library_versions() -> dict[str, str]:
    return {name: version(name) for name in NUMERIC_LIBRARIES}


def last_line(error: BaseException) -> str:
    """The cause at the end of one of Ray's long, coloured messages."""
    text = re.sub(r"\x1b\[[0-9;]*m", "", str(getattr(error, "cause", None) or error)).strip()
    return text.rpartition("\n")[2] or type(error).__name__
