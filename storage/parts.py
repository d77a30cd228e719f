"""A study's Parquet files: writing one, and finding those that count.

Several files cannot be swapped for one in a single step. So a merged file names the files that it
replaces, and these no longer count from the moment it appears, deleted yet or not.
"""

import json
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

import pyarrow as pa
import pyarrow.parquet as pq

from storage.errors import LakeError, cause_of
from storage.lake import Lake
from storage.outages import is_outage, unreadable, with_retries

ROWS_A_GROUP = 2**18

_METADATA_KEY = b"batchfarm"
_MERGED = "merged-"
# Other columns try a dictionary first. Consecutive numbers read ten times faster as differences.
_ENCODINGS = {"replication": "DELTA_BINARY_PACKED", "seconds": "PLAIN"}
_READ_ATTEMPTS = 20

T = TypeVar("T")


class MergedMeanwhile(LakeError):
    """A file went while it was being read."""


@dataclass(frozen=True)
class Part:
    """One Parquet file, as its footer describes it."""

    name: str
    bytes: int
    footer: pq.FileMetaData
    schema: pa.Schema
    #: The same for all rows that may be pooled; a file never mixes two.
    lineage: str
    replaces: tuple[str, ...]
    #: The columns that its rows came with. The others only pad it to the study's schema.
    own_columns: tuple[str, ...]

    @property
    def rows(self) -> int:
        return int(self.footer.num_rows)

    @property
    def row_groups(self) -> int:
        return int(self.footer.num_row_groups)


def retrying_after_merges(read: Callable[[], T]) -> T:
    """Call `read`, and again if a run merges files under it."""
    for _ in range(_READ_ATTEMPTS - 1):
        try:
            return read()
        except MergedMeanwhile:
            time.sleep(0.05)
    return read()


class StudyFiles:
    """The files of one study and kernel."""

    def __init__(self, lake: Lake, kernel: str, study: str) -> None:
        self.store = lake.store
        self.study = study
        self.folder = lake.results_folder(kernel, study)
        self.staging = lake.staging_folder(study)

    def path(self, name: str) -> str:
        return f"{self.folder}/{name}"

    def parts(self) -> list[Part]:
        """The files that hold each of the study's rows once."""
        return retrying_after_merges(self._list_parts)

    def row_group(
        self,
        part: Part,
        index: int,
        columns: Sequence[str] | None = None,
        categories: Sequence[str] = (),
    ) -> pa.Table:
        """The columns in `categories` come dictionary-encoded."""
        return self._read(
            part.name,
            lambda file: file.read_row_group(index, columns, use_threads=False),
            metadata=part.footer,
            pre_buffer=not self.store.is_local,
            read_dictionary=categories,
        ).replace_schema_metadata()

    def batches(self, part: Part) -> Iterator[pa.Table]:
        return (self.row_group(part, index) for index in range(part.row_groups))

    def write(
        self,
        tables: Iterable[pa.Table],
        schema: pa.Schema,
        lineage: str,
        replaces: Sequence[Part] = (),
    ) -> Part:
        """Write one file, then delete those that it replaces."""
        stamp = time.strftime("%Y%m%dT%H%M%S", time.gmtime())
        name = f"{_MERGED if replaces else 'part-'}{stamp}-{uuid.uuid4().hex[:12]}.parquet"
        replaced = tuple(part.name for part in replaces)
        own = [column for part in replaces for column in part.own_columns] or schema.names
        about = {
            "name": name,
            "lineage": lineage,
            "replaces": replaced,
            "own_columns": list(dict.fromkeys(own)),
        }
        with self.store.writing(self.path(name), self.staging) as stream:
            with pq.ParquetWriter(
                stream,
                schema.with_metadata({_METADATA_KEY: json.dumps(about)}),
                use_dictionary=[name for name in schema.names if name not in _ENCODINGS],
                column_encoding={k: v for k, v in _ENCODINGS.items() if k in schema.names},
                dictionary_pagesize_limit=2**16,
                write_page_checksum=True,
            ) as writer:
                for table in tables:
                    writer.write_table(table, ROWS_A_GROUP)
            size = stream.tell()
        written = self._describe(name, size)  # it must read back before its sources go
        for old in replaced:
            self.store.delete(self.path(old))
        return written

    def tidy(self) -> None:
        """Delete the files that a killed writer had replaced. Only for the holder of the lock."""
        replaced = {name for part in self.parts() for name in part.replaces}
        for name in replaced & self.store.entries(self.folder).keys():
            self.store.delete(self.path(name))

    def _list_parts(self) -> list[Part]:
        listed = self.store.entries(self.folder)
        parts = [self._describe(name, info.size) for name, info in listed.items()]
        # A listing takes time too, and may miss both a merged file and its sources.
        if any(
            name.startswith(_MERGED) for name in self.store.entries(self.folder).keys() - listed
        ):
            raise MergedMeanwhile(f"{self.store.shown(self.folder)}: keeps changing; try again")
        replaced = {name for part in parts for name in part.replaces}
        return [part for part in parts if part.name not in replaced]

    def _describe(self, name: str, size: int) -> Part:
        schema, footer = self._read(name, lambda file: (file.schema_arrow, file.metadata))
        about = json.loads((schema.metadata or {}).get(_METADATA_KEY, "{}"))
        # A copy under another name would double its rows.
        if about.get("name") != name:
            raise LakeError(
                f"{self.store.shown(self.path(name))}: was not written there by batchfarm. "
                "Move it out of the lake"
            )
        replaces, own = tuple(about["replaces"]), tuple(about["own_columns"])
        return Part(name, size, footer, schema.remove_metadata(), about["lineage"], replaces, own)

    def _read(self, name: str, use: Callable[[pq.ParquetFile], T], **options: object) -> T:
        path = self.path(name)

        def read() -> T:
            with self.store.filesystem.open_input_file(self.store.full(path)) as stream:
                return use(pq.ParquetFile(stream, page_checksum_verification=True, **options))

        try:
            return with_retries(read)
        except (OSError, pa.ArrowException) as error:
            if not self.store.exists(path):
                raise MergedMeanwhile(f"{self.store.shown(path)}: has gone; try again") from None
            if is_outage(error):
                raise unreadable(self.store.shown(path), error) from None
            raise LakeError(
                f"{self.store.shown(path)}: is damaged or is not a results file "
                f"({cause_of(error)}). Move it out of the lake and run the design again, "
                "which recomputes any rows that it held"
            ) from None
