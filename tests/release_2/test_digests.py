"""A notebook's function keeps its digest, and so its rows. Never regenerate `homes.json`."""

import json
from pathlib import Path
from pkgutil import resolve_name

from farm.design.kernel.pickled_function import _Hasher

HOMES = json.loads(Path(__file__).with_name("homes.json").read_text())


def test_each_public_name_counts_by_its_released_module():
    things = {name: resolve_name(name) for name in HOMES}
    parts = {name: _Hasher()._parts(getattr(t, "__wrapped__", t)) for name, t in things.items()}
    assert parts == HOMES
