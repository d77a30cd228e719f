"""Files on a disk or on S3, each visible only once it is whole."""

import errno
import json
import os
import re
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

import pyarrow as pa
from pyarrow import fs

from storage.errors import LakeError, WriteError, cause_of
from storage.outages import unreadable, with_retries

# How file systems say that they have no `fsync`, or none for folders. 524 is Linux's own ENOTSUPP.
_CANNOT_SYNC = {errno.EINVAL, errno.EBADF, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP, 524}
_WENT_AFTER_OPENING = re.compile(r"(NO_SUCH_KEY|RESOURCE_NOT_FOUND) during GetObject")

T = TypeVar("T")


class Store:
    """Paths are relative to the root and use forward slashes."""

    def __init__(self, location: str | os.PathLike[str]) -> None:
        #: By staging folder: a check that raises if its drafts may no longer become files.
        self.guards: dict[str, Callable[[], None]] = {}
        location = os.fspath(location)
        self.is_local = "://" not in location or location.startswith("file://")
        # A URI may carry a password, which messages must not.
        scheme, mark, rest = location.partition("?")[0].rpartition("://")
        self.name = (scheme + mark + rest.rpartition("@")[2] if mark else location).rstrip("/")
        if "://" not in location:
            self.filesystem = fs.LocalFileSystem()
            self.root = Path(location).expanduser().resolve().as_posix()
            return
        try:
            self.filesystem, root = fs.FileSystem.from_uri(location)
        except (OSError, pa.ArrowException) as error:
            cause = cause_of(error).replace(location, self.name)
            raise LakeError(f"{self.name}: cannot be opened: {cause}") from None
        self.root = root.rstrip("/")

    def full(self, path: str) -> str:
        return f"{self.root}/{path}" if path else self.root

    def shown(self, path: str) -> str:
        """A path as the user would type it."""
        return f"{self.name}/{path}" if path else self.name

    def entries(self, folder: str) -> dict[str, fs.FileInfo]:
        """What a folder holds, by name and in order, without an operating system's litter."""
        selector = fs.FileSelector(self.full(folder), allow_not_found=True)
        found = self._read(folder, lambda: self.filesystem.get_file_info(selector))
        return {
            info.base_name: info
            for info in sorted(found, key=lambda info: info.base_name)
            if not info.base_name.startswith((".", "_"))
            and info.base_name not in ("Thumbs.db", "desktop.ini")
        }

    def exists(self, path: str) -> bool:
        info = self._read(path, lambda: self.filesystem.get_file_info(self.full(path)))
        return info.type != fs.FileType.NotFound

    def read_bytes(self, path: str) -> bytes:
        """Raises FileNotFoundError for a missing file."""

        def read() -> bytes:
            with self.filesystem.open_input_stream(self.full(path)) as stream:
                return stream.read()

        return self._read(path, read)

    def read_json(self, path: str) -> Any:
        """Raises FileNotFoundError for a missing file, and ValueError for a damaged one."""
        return json.loads(self.read_bytes(path))

    def overwrite(self, path: str, content: bytes) -> None:
        """In place, so on a disk a reader may see only a part."""
        with self.changing(path):
            self._make_parent(self.full(path))
            with self.filesystem.open_output_stream(self.full(path)) as stream:
                stream.write(content)

    def write_json(self, path: str, value: Any, staging: str) -> None:
        with self.writing(path, staging) as stream:
            stream.write(json.dumps(value, separators=(",", ":")).encode())

    @contextmanager
    def writing(self, path: str, staging: str) -> Iterator[pa.NativeFile]:
        """A stream to a file in the folder `staging`, which becomes `path` if all goes well."""
        draft, final = self.full(f"{staging}/{uuid.uuid4().hex}.tmp"), self.full(path)
        guard = self.guards.get(staging, lambda: None)
        try:
            with self.changing(path):
                self._make_parent(draft)
                self._make_parent(final)
                with self.filesystem.open_output_stream(draft, compression=None) as stream:
                    yield stream
                self._sync(draft)
                guard()
                self.filesystem.move(draft, final)
                self._sync(final.rpartition("/")[0])
        except BaseException as error:
            with suppress(OSError):
                self.filesystem.delete_file(draft)
            if isinstance(error, LakeError):
                guard()  # the better reason, if a new holder took the draft or its sources away
            raise

    def delete(self, path: str) -> None:
        with self.changing(path), suppress(FileNotFoundError):
            self.filesystem.delete_file(self.full(path))

    def move(self, path: str, target: str) -> None:
        with self.changing(target):
            self._make_parent(self.full(target))
            self.filesystem.move(self.full(path), self.full(target))
            self._sync(self.full(target).rpartition("/")[0])

    def delete_if_empty(self, folder: str) -> None:
        if not self.entries(folder):
            with suppress(OSError):  # an empty folder does no harm
                self.filesystem.delete_dir(self.full(folder))

    @contextmanager
    def changing(self, path: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise WriteError(
                f"{self.shown(path)}: cannot be written: {cause_of(error)}. "
                "What the lake held before is safe; mend this and run again"
            ) from None

    def _read(self, path: str, read: Callable[[], T]) -> T:
        try:
            return with_retries(read)
        except FileNotFoundError:
            raise
        except OSError as error:
            if _WENT_AFTER_OPENING.search(str(error)):
                raise FileNotFoundError(path) from None
            raise unreadable(self.shown(path), error) from None

    def _make_parent(self, full_path: str) -> None:
        if self.is_local:
            Path(full_path).parent.mkdir(parents=True, exist_ok=True)

    def _sync(self, full_path: str) -> None:
        """Merging deletes its sources, so the merged file must survive a power cut first."""
        if self.is_local:
            descriptor = os.open(full_path, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            except OSError as error:
                if error.errno not in _CANNOT_SYNC:
                    raise
            finally:
                os.close(descriptor)
