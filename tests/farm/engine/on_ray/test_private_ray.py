"""Runs on a real Ray that the command starts itself."""

import ipaddress
import json
import os
import pty
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

import farm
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

pytestmark = pytest.mark.usefixtures("here")

# Every Python process of the run loads this. It stops any outside request before it is made.
WATCHER = """
import os, sys

def watch(event, arguments):
    if event in ("socket.connect", "socket.sendto") and isinstance(arguments[1], tuple):
        host = arguments[1][0]
    elif event in ("socket.getaddrinfo", "socket.gethostbyname"):
        host = arguments[0]
    else:
        return
    if host not in ("127.0.0.1", "::1", "localhost"):
        note(f"outside {host}")
        raise OSError("no outside requests")

def note(text):
    with open(os.environ["WATCH_LOG"], "a") as log:
        print(text, file=log)

note("watching " + " ".join(sys.orig_argv[:4]))
sys.addaudithook(watch)
"""
# The first relays end before they have started Ray.
FALSE_STARTS = """
import os, sys

if "farm.engine.on_ray.relay" in sys.orig_argv:
    with open({log!r}, "a") as log:
        log.write("x")
    if os.path.getsize({log!r}) <= {count}:
        print("no start today", flush=True)
        os._exit(1)
"""


def descendants(process):
    return psutil.Process(process.pid).children(recursive=True)


def workers(processes):
    found = []
    for process in processes:
        with suppress(psutil.Error):
            if " ".join(process.cmdline()).startswith("ray::run_pickled_chunk"):
                found.append(process)
    return found


def are_gone(processes):
    def is_gone(process):
        with suppress(psutil.NoSuchProcess):
            return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
        return True

    return all(map(is_gone, processes))


def test_ray_keeps_to_itself_survives_a_killed_worker_and_leaves_nothing(here):
    write("watch/sitecustomize.py", WATCHER)
    (here / "home").mkdir()
    environment = {k: v for k, v in os.environ.items() if not k.startswith("RAY_")} | {
        "PYTHONPATH": str(here / "watch"),
        "WATCH_LOG": str(here / "watch.log"),
        "HOME": str(here / "home"),
    }
    run = spawn("run", noisy_design(replications=60, pause=0.1), "--workers", 2, env=environment)
    wait_until(has_rows)
    tree = descendants(run)
    sockets = [s for process in tree for s in process.net_connections("inet")]
    worker = wait_until(lambda: workers(tree))[0]
    head = next(process for process in tree if process.name() == "gcs_server").environ()
    worker.kill()
    assert records("status")[0]["state"] == "running"
    assert "being written by another run" in cli("run", "study.yaml", "--inline", code=2).stderr
    assert records("query", "SELECT count(*) AS n FROM noisy")[0]["n"] > 0
    _, messages = finish(run)

    assert essentials(stored()) == undisturbed(replications=60)
    assert any(s.status == psutil.CONN_LISTEN for s in sockets)
    for address in (end.ip for s in sockets for end in (s.laddr, s.raddr) if end):
        assert ipaddress.ip_address(address.removeprefix("::ffff:")).is_loopback
    watched = (here / "watch.log").read_text()
    assert "agent.py" in watched and "worker.py" in watched  # Ray's own processes were watched
    assert "outside" not in watched
    assert "monitor.py" not in watched and "dashboard.py" not in watched
    assert (head["RAY_AUTH_MODE"], len(head["RAY_AUTH_TOKEN"])) == ("token", 64)
    assert all(line.startswith("study: ") for line in messages.splitlines()), messages
    assert are_gone(tree)
    assert not Path(head["HOME"]).exists()
    assert not list((here / "home").iterdir())


def test_a_ray_that_fails_to_start_is_tried_once_more(here):
    log = here / "starts"
    write("watch/sitecustomize.py", FALSE_STARTS.format(log=str(log), count=3))
    environment = os.environ | {"PYTHONPATH": str(here / "watch")}
    arguments = ("run", noisy_design(), "--workers", 1)

    _, messages = finish(spawn(*arguments, env=environment), code=1)
    assert "Ray stopped unexpectedly:\nno start today" in messages
    assert log.read_text() == "xx"

    finish(spawn(*arguments, env=environment))
    assert log.read_text() == "xxxx"
    assert essentials(stored()) == undisturbed()


def test_results_do_not_depend_on_workers_or_resuming(here, monkeypatch):
    """It also starts from a cold cache, in which each rule must be compiled just once."""
    design = {
        "kernel": "furnace",
        "parameters": {"capacity": 5, "processing_time": [1, 2], "jobs": 2000},
        "factors": {"traffic_intensity": [0.5, 0.8], "policy": ["greedy"]},
    }
    write(
        "watch/sitecustomize.py",
        f"""
        import sys

        def watch(event, arguments):
            if event == "os.rename" and str(arguments[1]).endswith(".nbc"):
                with open({str(here / "compiled.log")!r}, "a") as log:
                    print(arguments[1], file=log)

        sys.addaudithook(watch)
    """,
    )
    cold = os.environ | {"FARM_CACHE": str(here / "cache"), "PYTHONPATH": str(here / "watch")}
    write("d.json", json.dumps(design))
    _, first = finish(spawn("run", "d.json", "--workers", 2, env=cold))
    _, second = finish(spawn("run", "d.json", "--workers", 1, "--replications", 20, env=cold))
    at_once = farm.run("d.json", replications=20, inline=True, lake="other")

    assert (
        farm.rows("d")
        .drop(columns="seconds")
        .map(repr)
        .equals(at_once.rows().drop(columns="seconds").map(repr))
    )
    assert farm.summary("d").equals(at_once.summary())
    assert (first.count("Compiling"), second.count("Compiling")) == (1, 0)
    compiled = (here / "compiled.log").read_text().split()
    assert len(compiled) == len(set(compiled)) > 0


@pytest.mark.parametrize("engine", ["--workers=2", "--inline"])
def test_ctrl_c_keeps_what_finished_and_a_terminal_shows_a_bar(engine):
    set_trouble({"2": "sleep"})
    screen, terminal = pty.openpty()
    arguments = ("run", noisy_design(replications=30, pause=0.03), engine)
    run = spawn(
        *arguments, stderr=terminal, start_new_session=True, env=os.environ | {"TERM": "xterm"}
    )
    os.close(terminal)
    shown = b""
    while b"left" not in shown:
        shown += os.read(screen, 4096)
    tree = descendants(run)
    os.killpg(run.pid, signal.SIGINT)
    with suppress(OSError):
        while chunk := os.read(screen, 4096):
            shown += chunk
    finish(run, code=130)

    kept = len(stored())
    assert f"{kept} new replications are in the lake. Run the same design again" in shown.decode()
    assert "━" in shown.decode()
    assert are_gone(tree)
    set_trouble({})
    assert farm.run("study.yaml", inline=True).reused == kept > 0
    assert essentials(stored()) == undisturbed(replications=30)


@pytest.mark.parametrize("moment", ["starting", "writing"])
def test_a_killed_driver_leaves_no_ray_and_no_lock(moment):
    set_trouble({"2": "sleep"})
    run = spawn("run", noisy_design(pause=0.01))
    wait_until(has_rows if moment == "writing" else lambda: len(descendants(run)) > 1)
    tree = descendants(run)
    run.kill()
    finish(run, code=-signal.SIGKILL)
    wait_until(lambda: are_gone(tree), seconds=20)
    set_trouble({})
    farm.run("study.yaml", inline=True)
    assert essentials(stored()) == undisturbed()


def test_resources_beyond_the_machine_are_refused():
    message = cli("run", noisy_design(resources={"memory": "900TB"}), code=2).stderr
    assert "a replication asks for 1 core and 9e+05 GB" in message


def test_a_private_ray_keeps_to_the_cores_that_it_may_use():
    code = (
        "import os; os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])\n"
        "from farm.engine.on_ray import messages, private_ray\n"
        "ray = private_ray.PrivateRay(messages.Start(b'', None, None, 1, []))\n"
        "ray.stop(); print(ray.cores)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "1\n"
