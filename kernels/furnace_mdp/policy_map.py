"""Draws a two-family policy: a cell for each state, coloured by its decision."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from kernels.furnace.view import WAIT
from kernels.furnace_mdp.parameters import MdpParameters

#: For idling and for each family; they stay apart in grey and for the colour-blind.
_COLOURS = ("#e8e8e8", "#0072b2", "#e69f00")


def draw(actions: NDArray[np.int8], model: MdpParameters, axes: Axes | None) -> Axes:
    axes = axes or Figure(figsize=(6.4, 4.8), layout="constrained").add_subplot()
    # A dollar sign would start a formula.
    first, second = (name.replace("$", r"\$") for name in model.family_names)
    axes.pcolormesh(
        *(np.arange(length) for length in actions.shape),
        actions.T,
        cmap=ListedColormap(_COLOURS),
        vmin=WAIT,
        vmax=1,
        edgecolors="white" if max(actions.shape) <= 60 else "none",
        linewidth=0.3,
    )
    axes.set(
        xlabel=f"waiting jobs of family {first}",
        ylabel=f"waiting jobs of family {second}",
        title=f"Policy: {model.policy}",
    )
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True))
    labels = ("idle", f"start {first}", f"start {second}")
    keys = [Patch(color=colour, label=text) for colour, text in zip(_COLOURS, labels, strict=True)]
    axes.legend(handles=keys, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return axes
