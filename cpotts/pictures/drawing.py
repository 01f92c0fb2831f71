"""Pictures of configurations and graphs on the two-dimensional torus."""

import itertools

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, LineCollection
from numpy.typing import ArrayLike

from cpotts.analysis.statistics import Array
from cpotts.pictures._palette import shades
from cpotts.pictures.style import COLOURS as COLOURS

GREY = "#777777"


def type_colours(types: Array) -> Array:
    """Colour the types in order of abundance; beyond the seventh, in greys."""
    _, kinds, counts = np.unique(types, return_inverse=True, return_counts=True)
    return shades(np.argsort(np.argsort(-counts, kind="stable"))[kinds])


def frame(ax: Axes, L: float, title: str = "") -> None:
    """Make the axes a square box of side L, without ticks."""
    ax.set(xlim=(0, L), ylim=(0, L), xticks=[], yticks=[], aspect="equal", title=title)
    ax.spines[:].set_visible(True)


def draw_discs(
    ax: Axes,
    positions: Array,
    L: ArrayLike,
    colours: ArrayLike,
    radius: float = 0.5,
    alpha: float = 0.6,
) -> None:
    """Draw a disc round each point and its images. Discs of radius 1/2 overlap if in range."""
    each = np.broadcast_to(colours, len(positions))
    sides = np.broadcast_to(np.asarray(L, float), 2)
    for shift in np.array(list(itertools.product((-1, 0, 1), repeat=2))) * sides:
        seen = (abs(positions + shift - sides / 2) < sides / 2 + radius).all(axis=1)
        if seen.any():
            discs = EllipseCollection(
                2 * radius,
                2 * radius,
                0,
                units="xy",
                offsets=(positions + shift)[seen],
                offset_transform=ax.transData,
                facecolors=each[seen],
                alpha=alpha,
                linewidths=0,
            )
            ax.add_collection(discs)


def draw_configuration(
    ax: Axes, positions: Array, L: float, colours: ArrayLike, title: str = ""
) -> None:
    """Draw discs in colours of your own, and in a small box their centres too."""
    frame(ax, L, title)
    draw_discs(ax, positions, L, colours)
    if L <= 16:
        ax.scatter(positions[:, 0], positions[:, 1], s=3, color="black", linewidths=0, zorder=3)


def draw_edges(ax: Axes, positions: Array, L: float, edges: Array) -> None:
    """Draw each edge from both ends, so that one across a side shows on both."""
    ends = positions[np.concatenate([edges, edges[:, ::-1]])]
    ends[:, 1] -= L * np.rint((ends[:, 1] - ends[:, 0]) / L)
    ax.add_collection(LineCollection(list(ends), colors="black", linewidths=0.7))
