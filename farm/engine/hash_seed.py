"""Python's hash seed, which decides the order of a set of names, and is random unless it is set."""

import os
import sys


def hash_seed() -> str:
    """For the workers: the user's own, or else 0."""
    given = os.environ.get("PYTHONHASHSEED", "")
    return given if given.isdecimal() else "0"


def has_fixed_hash_seed() -> bool:
    is_set = os.environ.get("PYTHONHASHSEED", "").isdecimal()
    return is_set and not sys.flags.ignore_environment


def restart_with_fixed_hash_seed() -> None:
    """Only a new interpreter takes a seed. One that runs under a debugger is left as it is."""
    is_observed = sys.gettrace() or sys.getprofile() or "pdb" in sys.modules
    if not (has_fixed_hash_seed() or sys.flags.ignore_environment or is_observed):
        os.execve(
            sys.executable,
            [sys.executable, *sys.orig_argv[1:]],
            os.environ | {"PYTHONHASHSEED": hash_seed()},
        )
