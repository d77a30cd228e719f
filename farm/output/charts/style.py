"""The look that all plots share."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from warnings import catch_warnings

#: Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999")
UNDECIDED_COLOUR = "#d8dee6"
MARKERS = "osD^vP*Xh"

_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a label with $ signs is not a formula
    "text.usetex": False,
    "svg.fonttype": "none",
    "pdf.fonttype": 42,  # journals refuse matplotlib's usual Type 3
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 9,
    "axes.formatter.useoffset": False,
    "grid.color": "#e8e8e8",
    "legend.frameon": False,
}


@contextmanager
def plot_style() -> Iterator[None]:
    import matplotlib

    # The warnings are about glyphs that matplotlib's font lacks; a browser brings its own.
    with matplotlib.rc_context(_STYLE), catch_warnings(action="ignore"):
        yield
