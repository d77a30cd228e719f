"""How every command behaves: its notices, its errors and its exit code."""

import codecs
import io
import json
import signal
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import cache
from typing import Any

import click

from farm.installation import HiddenPackageError, check_not_hidden

WORK_FAILED = 1
BAD_INPUT = 2
INTERRUPTED = 130


def say(text: str) -> None:
    """Messages go to stderr; stdout is for results."""
    print(text, file=sys.stderr, flush=True)


@contextmanager
def announcing_compilation(what: str) -> Iterator[None]:
    """For work in this process: say once, if it comes to that, why the user is waiting."""
    from kernels.core.compiling.observer import observed_by

    @cache
    def announce() -> nullcontext[None]:
        say(f"Compiling {what}; later runs will not wait.")
        return nullcontext()

    with observed_by(announce):
        yield


def _escaped(error: Any) -> tuple[str, int]:
    """What stdout's encoding lacks is written so that JSON stays valid."""
    return json.dumps(error.object[error.start : error.end])[1:-1], error.end


class FarmGroup(click.Group):
    """Turns warnings into notices, and errors into a message and an exit code."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            check_not_hidden("kernels", "storage")
            return self._invoke(ctx)
        except HiddenPackageError as error:
            say(f"error: {error}")
            ctx.exit(BAD_INPUT)

    def _invoke(self, ctx: click.Context) -> Any:
        from farm.errors import InputError, LakeError, RunError
        from storage.errors import WriteError

        if isinstance(sys.stdout, io.TextIOWrapper):
            codecs.register_error("json-escape", _escaped)
            sys.stdout.reconfigure(errors="json-escape")
        if threading.current_thread() is threading.main_thread():
            # A scheduler's polite kill ends a run as Ctrl-C does.
            signal.signal(signal.SIGTERM, signal.default_int_handler)
        said = set()

        def notice(message: Warning | str, *_: Any, **__: Any) -> None:
            if str(message) not in said:
                said.add(str(message))
                say(f"note: {message}")

        try:
            with warnings.catch_warnings():
                warnings.showwarning = notice
                return super().invoke(ctx)
        except KeyboardInterrupt as interrupt:
            say(f"\n{interrupt}" if str(interrupt) else "\nInterrupted.")
            ctx.exit(INTERRUPTED)
        except (RunError, WriteError) as error:
            say(f"error: {error}")
            ctx.exit(WORK_FAILED)
        except (InputError, LakeError) as error:
            say(f"error: {error}")
            ctx.exit(BAD_INPUT)
