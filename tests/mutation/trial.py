"""Runs tests on a copy of the tree that has one fault in it."""

import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from importlib.util import cache_from_source
from pathlib import Path

import psutil
import pytest

#: A test hangs if it takes this much longer than it should. Compiling takes up to half a minute.
SPARE_PROCESSOR_SECONDS, SPARE_SECONDS = 45, 240
MOST_BYTES = 6 * 2**30

_ENDLESS, _CRASHED = ", which did not end", ", which crashed"
#: The tests that were seen to pass without a fault.
_SOUND = set()

# Importing these takes longer than most trials, so each trial is forked from a process that has.
_LIBRARIES = "duckdb matplotlib.figure numba openpyxl pandas pydantic pytest scipy.stats"
_PROCESSES = multiprocessing.get_context("forkserver")
_PROCESSES.set_forkserver_preload(_LIBRARIES.split())


def copy_tree(root, copy):
    listing = ["git", "ls-files", "--cached", "--others", "--exclude-standard"]
    for name in subprocess.check_output(listing, cwd=root, text=True).splitlines():
        if (root / name).is_file():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(root / name, copy / name)


def catcher_of(fault, copy, files, tests, seconds):
    """What caught the fault, or None. It runs `tests` in their order, or else all of `files`."""
    path = copy / fault.path
    source = path.read_text(encoding="utf-8")
    _rewrite(path, fault.planted_in(source))
    try:
        catcher = _first_failure(copy, files, tests, seconds)
    finally:
        _rewrite(path, source)
    if catcher and catcher not in _SOUND:
        test = catcher.removesuffix(_ENDLESS).removesuffix(_CRASHED)
        alone = ([test.partition("::")[0]], [test]) if "::" in test else (["--co", *files], [])
        if _first_failure(copy, *alone, seconds):
            sys.exit(f"{test} fails without any fault")
        _SOUND.add(catcher)
    return catcher


def _first_failure(copy, files, tests, seconds):
    ours, theirs = _PROCESSES.Pipe()
    process = _PROCESSES.Process(target=_run, args=(copy, files, tests, theirs))
    try:
        process.start()
        theirs.close()
        return _watched(psutil.Process(process.pid), ours, seconds)
    finally:
        with suppress(psutil.Error):
            for member in [*psutil.Process(process.pid).children(recursive=True), process]:
                with suppress(psutil.Error):
                    member.kill()
        process.join()


def _rewrite(path, text):
    path.write_text(text, encoding="utf-8")
    Path(cache_from_source(path)).unlink(missing_ok=True)


def _watched(process, connection, seconds):
    test, began, used = "the import", time.monotonic(), 0.0
    with suppress(EOFError, psutil.NoSuchProcess):
        while True:
            if connection.poll(0.5):
                match connection.recv():
                    case pytest.ExitCode.OK:
                        return None
                    case pytest.ExitCode.NO_TESTS_COLLECTED | pytest.ExitCode.USAGE_ERROR if (
                        test == "no test"
                    ):
                        sys.exit("No test was found")
                    case str(test):
                        began, used = time.monotonic(), process.cpu_times().user
                    case _:
                        return test
            usual = 2 * seconds.get(test, 15)
            if (
                process.cpu_times().user - used > usual + SPARE_PROCESSOR_SECONDS
                or time.monotonic() - began > usual + SPARE_SECONDS
                or process.memory_info().rss > MOST_BYTES
            ):
                return test + _ENDLESS
    return test + _CRASHED


def _run(copy, files, tests, connection):
    os.setsid()
    signal.signal(signal.SIGINT, signal.default_int_handler)
    os.chdir(copy)
    os.environ["PYTHONPATH"] = str(copy)
    sys.path.insert(0, str(copy))
    for name in [name for name in sys.modules if name.partition(".")[0] == "tests"]:
        del sys.modules[name]
    silence = os.open(os.devnull, os.O_WRONLY)
    for descriptor in (1, 2):
        os.dup2(silence, descriptor)
    options = ["-x", "--tb=no", "--assert=plain", f"--basetemp={copy.parent / 'tmp'}"]
    connection.send(pytest.main([*options, *files], plugins=[_Plugin(tests, connection)]))


class _Plugin:
    def __init__(self, tests, connection):
        self._places = {test: place for place, test in enumerate(tests)}
        self._connection = connection

    def pytest_collection_modifyitems(self, session, items):
        if self._places:
            chosen = (item for item in items if item.nodeid in self._places)
            items[:] = sorted(chosen, key=lambda item: self._places[item.nodeid])
        if not items and not session.testsfailed:
            self._connection.send("no test")

    def pytest_runtest_logstart(self, nodeid):
        self._connection.send(nodeid)
