"""Tells a file that cannot be read now from a damaged one, and waits where waiting helps.

Arrow raises OSError for both. Only a failure of the disk has an errno, and only one of S3 has the
words "AWS Error". An error that has passed through DuckDB keeps nothing but its words.
"""

import errno
import re
import time
from collections.abc import Callable
from typing import TypeVar

from storage.errors import ReadError, cause_of

#: No new attempt starts after this long. Within one, Arrow itself tries S3 for six seconds.
PATIENCE_SECONDS = 30.0

_TRANSIENT_ERRNOS = {errno.EAGAIN, errno.EBUSY, errno.EINTR, errno.ESTALE, errno.ETIMEDOUT}
# curl's codes 6 and 7 mean that there is no such host, or no server on it: mostly a wrong address.
_TRANSIENT_ON_S3 = re.compile(
    r"AWS Error (SLOW_DOWN|THROTTLING|INTERNAL_FAILURE|SERVICE_UNAVAILABLE|REQUEST_TIMEOUT"
    r"|NETWORK_CONNECTION(?!.*curlCode: [67],)|UNKNOWN \(HTTP status (429|50[0234])\))"
)
# Arrow often loses the text of S3's answer, and then an archived file looks like a forbidden one.
_WITHHELD = re.compile(
    r"AWS Error (ACCESS_DENIED|\[code 136\]|INVALID_OBJECT_STATE) during GetObject"
)

T = TypeVar("T")


def is_outage(error: BaseException) -> bool:
    """Whether the bytes could not be fetched, rather than made no sense."""
    return isinstance(error, MemoryError) or bool(_errno(error)) or "AWS Error" in str(error)


def is_transient(error: BaseException) -> bool:
    return _errno(error) in _TRANSIENT_ERRNOS or bool(_TRANSIENT_ON_S3.search(str(error)))


def with_retries(read: Callable[[], T]) -> T:
    """Call `read`, and again after longer and longer pauses while its failure may pass."""
    deadline, pause = time.monotonic() + PATIENCE_SECONDS, 0.1
    while True:
        try:
            return read()
        except ReadError:
            raise  # it has been waited for already
        except Exception as error:
            if not is_transient(error) or time.monotonic() + pause > deadline:
                raise
        time.sleep(pause)
        pause *= 2


def unreadable(shown: str, error: BaseException) -> ReadError:
    if _WITHHELD.search(str(error)):
        return ReadError(
            f"{shown}: cannot be read now: S3 has archived it, or denies access to it. "
            "Leave it where it is; restore it or get access, and try again"
        )
    advice = "try again later" if is_transient(error) else "mend this and try again"
    return ReadError(
        f"{shown}: cannot be read now: {cause_of(error).rstrip('.:')}. "
        f"Leave it where it is; {advice}"
    )


def _errno(error: BaseException) -> int | None:
    if isinstance(error, OSError) and error.errno:
        return error.errno
    quoted = re.search(r"\[errno (\d+)\]", str(error), re.IGNORECASE)
    return int(quoted[1]) if quoted else None
