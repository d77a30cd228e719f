"""Files on a disk or on S3, each visible only once it is whole."""

import json
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import pyarrow as pa
from pyarrow import fs

from storage.errors import LakeError, WriteError, cause_of


class Store:
    """Paths are relative to the root and use forward slashes."""

    def __init__(self, location: str | os.PathLike[str]) -> None:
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
        with self._reading(folder):
            found = self.filesystem.get_file_info(
                fs.FileSelector(self.full(folder), allow_not_found=True)
            )
        return {
            info.base_name: info
            for info in sorted(found, key=lambda info: info.base_name)
            if not info.base_name.startswith((".", "_"))
            and info.base_name not in ("Thumbs.db", "desktop.ini")
        }

    def exists(self, path: str) -> bool:
        with self._reading(path):
            return self.filesystem.get_file_info(self.full(path)).type != fs.FileType.NotFound

    def read_json(self, path: str) -> Any:
        """Raises FileNotFoundError for a missing file, and ValueError for a damaged one."""
        with self._reading(path), self.filesystem.open_input_stream(self.full(path)) as stream:
            return json.loads(stream.read())

    def write_json(self, path: str, value: Any, staging: str) -> None:
        with self.writing(path, staging) as stream:
            stream.write(json.dumps(value, separators=(",", ":")).encode())

    @contextmanager
    def writing(self, path: str, staging: str) -> Iterator[pa.NativeFile]:
        """A stream to a file in the folder `staging`, which becomes `path` if all goes well."""
        draft, final = self.full(f"{staging}/{uuid.uuid4().hex}.tmp"), self.full(path)
        try:
            with self.changing(path):
                if self.is_local:
                    for file in (draft, final):
                        Path(file).parent.mkdir(parents=True, exist_ok=True)
                with self.filesystem.open_output_stream(draft, compression=None) as stream:
                    yield stream
                self._sync(draft)
                self.filesystem.move(draft, final)
                self._sync(final.rpartition("/")[0])
        except BaseException:
            with suppress(OSError):
                self.filesystem.delete_file(draft)
            raise

    def delete(self, path: str) -> None:
        with self.changing(path), suppress(FileNotFoundError):
            self.filesystem.delete_file(self.full(path))

    @contextmanager
    def changing(self, path: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise WriteError(
                f"{self.shown(path)}: cannot be written: {cause_of(error)}. "
                "What the lake held before is safe; mend this and run again"
            ) from None

    @contextmanager
    def _reading(self, path: str) -> Iterator[None]:
        try:
            yield
        except FileNotFoundError:
            raise
        except OSError as error:
            raise LakeError(f"{self.shown(path)}: cannot be read: {cause_of(error)}") from None

    def _sync(self, full_path: str) -> None:
        """Merging deletes its sources, so the merged file must survive a power cut first."""
        if self.is_local:
            descriptor = os.open(full_path, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)
