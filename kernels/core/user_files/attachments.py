"""Parameter values that stand for a user's file. They carry its content to the workers."""

import hashlib
import json
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, ValidationInfo

from kernels.core.errors import InputError

#: Of a file, or of a folder's files together.
MAX_FILE_BYTES = 100 * 2**20
MAX_FOLDER_FILES = 10_000

_IGNORED_NAMES = re.compile(r"\.|~\$|(__pycache__|Thumbs\.db|desktop\.ini)$")


class Attachment(str):
    """Reads as the text the user wrote, but counts by `digest` in a point's identity."""

    digest: str


@dataclass
class DesignFiles:
    """The validation context of a design: where its paths start, and the files read so far."""

    folder: Path = field(default_factory=Path)
    attachments: dict[tuple[type, str], Any] = field(default_factory=dict)
    #: The parameters that the point in hand ignores, and why. Another point of the design may need
    #: them. Outside a design this is None, and a kernel refuses them.
    ignored: dict[str, str] | None = None

    @staticmethod
    def of(info: ValidationInfo) -> "DesignFiles":
        return info.context if isinstance(info.context, DesignFiles) else DesignFiles()

    def attach(self, kind: Any, text: str) -> Any:
        """`kind.read(text, folder)`, once for all the points of a design."""
        if isinstance(text, kind):
            return text
        if (kind, text) not in self.attachments:
            self.attachments[kind, text] = kind.read(text, self.folder)
        return self.attachments[kind, text]


class FileContent(Attachment):
    """A data file's name, with its bytes in `content`."""

    content: bytes

    @classmethod
    def read(cls, name: str, folder: Path = Path()) -> Self:
        file = cls(name)
        file.content = read_bytes(folder / Path(name).expanduser())
        file.digest = hashlib.sha256(file.content).hexdigest()
        return file


class FolderContent(Attachment):
    """A folder's name, with the bytes of each file below it in `files`, by relative path."""

    files: dict[str, bytes]

    @classmethod
    def read(cls, name: str, folder: Path = Path()) -> Self:
        root, found, room = folder / Path(name).expanduser(), cls(name), MAX_FILE_BYTES
        if not root.is_dir():
            raise InputError(f"{root}: {'is not a folder' if root.exists() else 'no such folder'}")
        paths = list(islice(_files_below(root), MAX_FOLDER_FILES + 1))
        if len(paths) > MAX_FOLDER_FILES:
            raise InputError(f"{root}: holds more than the limit of {MAX_FOLDER_FILES:,} files")
        found.files = {}
        for path in sorted(paths):
            content = found.files[path.relative_to(root).as_posix()] = read_bytes(path)
            if (room := room - len(content)) < 0:
                raise InputError(f"{root}: is larger than the limit of {MAX_FILE_BYTES >> 20} MiB")
        digests = [(at, hashlib.sha256(content).hexdigest()) for at, content in found.files.items()]
        found.digest = hashlib.sha256(json.dumps(digests).encode()).hexdigest()
        return found

    def file(self, path: str) -> FileContent:
        """One of its files, named so that messages lead the user to it."""
        file = FileContent(str(Path(self, path)))
        file.content = self.files[path]
        file.digest = hashlib.sha256(file.content).hexdigest()
        return file


def _files_below(folder: Path, above: frozenset[Path] = frozenset()) -> Iterator[Path]:
    """Without what programs leave behind, and without a lake, which every run changes."""
    is_lake = (folder / "format.json").exists() and (folder / "staging").is_dir()
    if is_lake or folder.resolve() in above:  # a link may lead back up
        return
    try:
        entries = [path for path in folder.iterdir() if not _IGNORED_NAMES.match(path.name)]
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {str(error.strerror).lower()}") from None
    for path in entries:
        if path.is_dir():
            yield from _files_below(path, above | {folder.resolve()})
        elif path.is_file():
            yield path


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    """A user's file, or a message that says why it cannot be had."""
    try:
        with path.open("rb") as stream:
            content = stream.read(limit + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or str(error)
        raise InputError(f"{path}: cannot be read: {cause.lower()}") from None
    if len(content) > limit:
        raise InputError(f"{path}: is larger than the limit of {limit / 2**20:g} MiB")
    return content


#: The type of a parameter that names a data file. Its value is a `FileContent`.
DataFile = Annotated[
    str, AfterValidator(lambda name, info: DesignFiles.of(info).attach(FileContent, name))
]
#: The same for a folder. Its value is a `FolderContent`.
DataFolder = Annotated[
    str, AfterValidator(lambda name, info: DesignFiles.of(info).attach(FolderContent, name))
]


def _file_or_folder(name: str, info: ValidationInfo) -> Any:
    files = DesignFiles.of(info)
    is_folder = os.path.isdir(files.folder / Path(name).expanduser())  # noqa: PTH112 (never raises)
    return files.attach(FolderContent if is_folder else FileContent, name)


#: A file or a folder, for a user's kernel, which gets the `pathlib.Path` of a copy.
DataPath = Annotated[
    str,
    BeforeValidator(lambda path: os.fspath(path) if isinstance(path, os.PathLike) else path),
    AfterValidator(_file_or_folder),
]
