"""A matplotlib figure on its way to a file or a notebook."""

import io
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from farm.errors import InputError
from farm.output.charts.style import plot_style
from farm.output.files import replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMATS: dict[str, dict[str, Any]] = {
    # Without dates, the same study gives the same file.
    ".pdf": {"metadata": {"CreationDate": None}},
    ".svg": {"metadata": {"Date": None}},
    ".png": {"dpi": 300},
}


def is_figure_name(path: str | os.PathLike[str] | None) -> bool:
    return Path(path or "").suffix.lower() in _FORMATS


def check_figure_name(path: str | os.PathLike[str] | None) -> None:
    if path is not None and not is_figure_name(path):
        raise InputError(f"{path}: a figure's name should end in .pdf, .svg or .png")


def save(figure: "Figure", path: str | os.PathLike[str], **options: Any) -> None:
    suffix = Path(path).suffix.lower()
    with replacing(path) as draft, plot_style():
        figure.savefig(draft, format=suffix[1:], **_FORMATS[suffix] | options)


def finished(figure: "Figure", path: str | os.PathLike[str] | None) -> "Figure":
    """Saved, if there is a path, and able to show itself in a notebook that has no pyplot."""
    figure._repr_png_ = lambda: _png(figure)  # type: ignore[attr-defined]
    if path is not None:
        save(figure, path)
    return figure


def _png(figure: "Figure") -> bytes:
    picture = io.BytesIO()
    with plot_style():
        figure.savefig(picture, format="png", dpi=110)
    return picture.getvalue()
