"""Sends a large data file, or a large notebook function, apart from the chunks that need it.

A chunk's pickle then holds only a key. Ray brings the content to each node once.
"""

import hashlib
import io
import pickle
from collections.abc import Mapping
from typing import Any

import cloudpickle

from farm.engine.work import Job
from kernels.core.user_files.attachments import Attachment

LEAST_SHARED_BYTES = 2**16
#: A worker keeps this many unpickled, beside those that its chunk needs.
MOST_KEPT = 2

_blobs: dict[str, Any] = {}
_unpickled: dict[str, Any] = {}


class LargeObjects:
    """Pickles values without their large parts, each of which is pickled only once."""

    def __init__(self) -> None:
        #: By id: the value, which keeps that id its own, and its key and pickle if it is large.
        self._seen: dict[int, tuple[Any, tuple[str, bytes] | None]] = {}

    def dumps(self, value: Any) -> tuple[bytes, dict[str, bytes]]:
        """The pickle, and the blobs that `receive` must get before it is loaded."""
        stream = io.BytesIO()
        pickler = _Pickler(stream)
        pickler.large_objects, pickler.blobs = self, {}
        pickler.dump(value)
        return stream.getvalue(), pickler.blobs

    def blob_of(self, value: Any) -> tuple[str, bytes] | None:
        if id(value) not in self._seen:
            blob = cloudpickle.dumps(value)
            is_large = len(blob) >= LEAST_SHARED_BYTES
            shared = (hashlib.sha256(blob).hexdigest(), blob) if is_large else None
            self._seen[id(value)] = value, shared
        return self._seen[id(value)][1]


class _Pickler(cloudpickle.Pickler):
    large_objects: LargeObjects
    blobs: dict[str, bytes]

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, Attachment | Job) and (shared := self.large_objects.blob_of(value)):
            key, self.blobs[key] = shared
            return _shared, (key,)
        return super().reducer_override(value)


def receive(blobs: Mapping[str, Any]) -> None:
    """In place of the last chunk's. Pass none to let go of Ray's memory."""
    _blobs.clear()
    _blobs.update(blobs)
    for key in [key for key in _unpickled if key not in blobs][:-MOST_KEPT] if blobs else ():
        del _unpickled[key]


def _shared(key: str) -> Any:
    if key not in _unpickled:
        _unpickled[key] = pickle.loads(_blobs[key])
    return _unpickled[key]
