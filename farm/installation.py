"""Where batchfarm's packages are, and whether another file hides one. It imports none of them.

`kernels`, `storage` and `experiments` are common names. They are namespace packages, so a user's
folder of that name goes on working beside ours. A module or a regular package still hides ours.
"""

from collections.abc import Iterator
from importlib.util import find_spec
from itertools import takewhile
from pathlib import Path

#: Some installers make real folders, and link each file in them to a cache.
ROOT = Path(__file__).parents[1].resolve()
NAMESPACES = ("kernels", "storage", "experiments")
PACKAGES = ("farm", *NAMESPACES)


class HiddenPackageError(ImportError):
    """Python would import somebody else's file in place of ours."""


def bundled_designs() -> dict[str, Path]:
    """Each design's name, which `farm run` takes in place of a path, and its file."""
    papers = (published.parent for published in sorted(ROOT.glob("experiments/*/published")))
    return {path.stem: path for paper in papers for path in sorted(paper.glob("*.yaml"))}


def check_not_hidden(*packages: str) -> None:
    # On a cluster's node each package lies in a folder of its own, ahead of all others.
    for ours in (ROOT / package for package in packages if (ROOT / package).is_dir()):
        for theirs, hidden in _hiding(ours):
            raise HiddenPackageError(
                f"{theirs} hides batchfarm's {hidden}; rename it, or keep it off Python's path"
            )


def _hiding(ours: Path) -> Iterator[tuple[Path, Path]]:
    if (spec := find_spec(ours.name)) is None:
        return
    folders = [Path(folder).resolve() for folder in spec.submodule_search_locations or ()]
    if ours.resolve() not in folders:
        yield Path(spec.origin or ours.name), ours
    for folder in takewhile(lambda folder: folder != ours.resolve(), folders):
        for module in (path for path in ours.iterdir() if path.suffix in ("", ".py")):
            candidates = (folder / f"{module.stem}.py", folder / module.stem / "__init__.py")
            yield from ((theirs, module) for theirs in candidates if theirs.is_file())
