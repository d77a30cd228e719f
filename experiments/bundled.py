"""The papers that come with the package."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from experiments.paper import Paper

#: It is compared like a paper, but the user must bring its models.
TESTBED = "smt2020"

_FOLDER = Path(__file__).parent


def paper_names() -> list[str]:
    """Those that need no data from the user."""
    return sorted(path.parent.name.replace("_", "-") for path in _FOLDER.glob("*/comparison.py"))


def load_paper(name: str) -> "Paper":
    return import_module(f"experiments.{name.replace('-', '_')}.comparison").PAPER
