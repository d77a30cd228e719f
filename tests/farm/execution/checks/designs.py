"""A design whose kernel is a function with a given body."""

from farm.design.loading import load_design
from tests.support import write


def design_with(body="pass", top="", points=2, **keys):
    write("m.py", f"import random\n{top}\ndef model(size: int, own=42):\n    {body}")
    return load_design({"kernel": "m.py:model", "factors": {"size": range(points)}, **keys})
