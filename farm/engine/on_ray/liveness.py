"""Finds out which chunks are running on a cluster's live nodes.

Ray takes minutes, or for ever, to give up a task on a node that froze or vanished, and does not say
where a task is. So a worker binds a socket name while it runs a chunk. The name goes with the
process and leaves nothing to clear. Outside Linux no chunk answers, which only repeats some work.
"""

import socket
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress

ANSWER_SECONDS = 15.0


@contextmanager
def marked_as_running(ticket: int) -> Iterator[None]:
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listener:
        with suppress(OSError):
            listener.bind(_name(ticket))
        yield


def running(tickets: Collection[int], nodes: Collection[str]) -> set[int]:
    import ray
    from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

    ask = ray.remote(num_cpus=0, max_retries=0)(_running_here)
    calls = [
        ask.options(scheduling_strategy=NodeAffinitySchedulingStrategy(node, soft=False)).remote(
            list(tickets)
        )
        for node in nodes
    ]
    found: set[int] = set()
    for call in ray.wait(calls, num_returns=len(calls), timeout=ANSWER_SECONDS)[0] if calls else ():
        with suppress(ray.exceptions.RayError):
            found.update(ray.get(call))
    return found


def _running_here(tickets: list[int]) -> list[int]:
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as caller:
        return [ticket for ticket in tickets if caller.connect_ex(_name(ticket)) == 0]


def _name(ticket: int) -> str:
    import ray

    context = ray.get_runtime_context()
    return f"\0farm-{context.get_node_id()}-{context.get_job_id()}-{ticket}"
