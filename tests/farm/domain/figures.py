"""What a figure shows, read from its shapes."""

from pathlib import Path

import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure


def saved_figure(write):
    """The figure that `write` saves. It is not rendered, which is the slow part."""
    figures = []

    def keep(figure, file, **_):
        figures.append(figure)
        if isinstance(file, str | Path):
            Path(file).touch()

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Figure, "savefig", keep)
        write()
    (figure,) = figures
    return figure


def row_at(axes, height):
    """The name of the row at that height, which must be in view."""
    assert min(axes.get_ylim()) < height < max(axes.get_ylim())
    names = (label.get_text() for label in axes.get_yticklabels())
    return dict(zip(axes.get_yticks(), names, strict=True))[round(height)]


def bars(axes, *collections):
    """The row, the start and the end of each. It must be a rectangle that keeps to its row."""
    found = []
    for path in (path for collection in collections for path in collection.get_paths()):
        (start, low), (end, high) = path.vertices.min(axis=0), path.vertices.max(axis=0)
        assert low < high and len(set(map(tuple, path.vertices))) == 4
        assert len(set(path.vertices[:, 0])) == len(set(path.vertices[:, 1])) == 2
        assert row_at(axes, low + 1e-9) == row_at(axes, high - 1e-9)
        found.append((row_at(axes, (low + high) / 2), round(start, 7), round(end, 7)))
    return found


def layers(axes, *names):
    """A Gantt chart's `bars`, `frames`, `late` jobs or times `down`."""
    by_label = {collection.get_label(): collection for collection in axes.collections}
    return [by_label[f"_{name}"] for name in names]


def colours(*collections):
    return [to_hex(colour) for each in collections for colour in each.get_facecolors()]


def legend_of(figure):
    (legend,) = figure.legends
    return dict(zip((text.get_text() for text in legend.texts), legend.legend_handles, strict=True))
