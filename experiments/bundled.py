"""The designs that come with the package."""

from pathlib import Path


def bundled_designs() -> dict[str, Path]:
    """Each design's name, which `farm run` takes in place of a path, and its file."""
    return {path.stem: path for path in sorted(Path(__file__).parent.glob("*/*.yaml"))}
