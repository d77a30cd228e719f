"""Every name, default and flag of release 2 is still there. Never regenerate `surface.txt`."""

from pathlib import Path

from tests.release_2.surface import surface


def test_nothing_public_is_gone():
    released = Path(__file__).with_name("surface.txt").read_text().splitlines()
    present = set(surface())
    # An argument that was required may have gained a default.
    present |= {f"{line.partition('=')[0]}{')' if line[-1] == ')' else ''}" for line in present}
    assert [line for line in released if line not in present] == []
