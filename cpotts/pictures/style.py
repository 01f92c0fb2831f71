"""Colours and axes that all pictures share."""

from collections.abc import Iterable

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullFormatter

from cpotts.pictures._palette import COLOURS as COLOURS


def size_colours(count: int) -> list[tuple[float, ...]]:
    """Return a colour for each of so many boxes, darker for the larger."""
    return [tuple(c) for c in mpl.colormaps["viridis"](np.linspace(0, 0.85, count))[::-1]]


def size_axis(ax: Axes, sizes: Iterable[float]) -> None:
    """Make the horizontal axis a logarithmic one of box sizes."""
    ticks = list(sizes)
    ax.set(xscale="log", xlabel="$L$")
    ax.set_xticks(ticks, [f"{size:g}" for size in ticks])
    ax.xaxis.set_minor_formatter(NullFormatter())
