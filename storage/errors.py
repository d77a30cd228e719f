"""Errors of the lake, worded for its user."""

import os


class LakeError(Exception):
    """The lake, or what was asked of it, is not as it should be."""


class WriteError(LakeError):
    """The lake could not be written. What it held before is whole."""


def cause_of(error: BaseException) -> str:
    """The reason behind an error, without the library's preamble."""
    if isinstance(error, OSError) and error.errno:
        return os.strerror(error.errno).lower()
    return str(error).strip().partition("\n")[0]
