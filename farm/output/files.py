"""Writing to a file that the user named, or to stdout, without ever leaving half a result."""

import os
import shutil
import sys
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from farm.errors import InputError
from storage.errors import cause_of


@contextmanager
def destination(output: Path | None) -> Iterator[Path]:
    """A draft that becomes `output`, or is printed, once it is whole."""
    if output is not None:
        with replacing(output) as draft:
            yield draft
        return
    with tempfile.NamedTemporaryFile("r", encoding="utf-8", newline="") as spool:
        yield Path(spool.name)
        try:
            shutil.copyfileobj(spool, sys.stdout)
            sys.stdout.flush()
        except BrokenPipeError:
            raise
        except OSError as error:
            raise InputError(f"the result cannot be written: {cause_of(error)}") from None


@contextmanager
def replacing(target: str | os.PathLike[str]) -> Iterator[Path]:
    """A draft to write, which takes the place of `target` if all goes well."""
    path = Path(target).expanduser()
    draft = path.resolve().with_name(f".{uuid.uuid4().hex}{path.suffix}")
    try:
        if path.exists() and not path.is_file() and not path.is_dir():
            yield path  # a device or a pipe cannot be replaced
            return
        draft.touch()
        yield draft
        draft.replace(path.resolve())
    except OSError as error:
        raise InputError(f"{target}: cannot be written: {cause_of(error)}") from None
    finally:
        with suppress(OSError):
            draft.unlink()
