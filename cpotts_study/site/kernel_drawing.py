"""Draw the kernel's cells and its cover, for the page "Reading the kernel"."""

import itertools

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Circle, Rectangle

import cpotts_kernel as ck
from cpotts.analysis.statistics import Array
from cpotts_study.book_data import ROOT, _need_checkout
from cpotts_study.site.figures import COLOURS, use_style

_SIDE = 5
_PARTICLES = np.array([[1.3, 3.35], [1.7, 2.85], [1.2, 1.3], [3.2, 2.1], [3.7, 3.65], [3.65, 1.3]])
_CANDIDATE = np.array([2.45, 2.6])


def cover(particles: Array, side: int) -> Array:
    """Return each patch's count, by the kernel's own stamps, as an image with x across."""
    stamps = ck._stamps((1.0, 1.0)).reshape(2, 16, 16, 2, 2, 4, 4)[0]
    counts = np.zeros((side, 4, side, 4), int)
    for point in particles:
        (x, y), (column, row) = point.astype(int), (point % 1 * 16).astype(int)
        for up, beside in itertools.product((0, 1), repeat=2):
            cell_x, cell_y = x + beside * np.sign(column - 7.5), y + up * np.sign(row - 7.5)
            counts[int(cell_y) % side, :, int(cell_x) % side] += stamps[row, column, up, beside]
    return counts.reshape(4 * side, 4 * side)


def _box(ax: Axes, title: str) -> None:
    for line in range(_SIDE + 1):
        ax.axhline(line, color="0.55", linewidth=0.7)
        ax.axvline(line, color="0.55", linewidth=0.7)
    ax.plot(*_PARTICLES.T, "o", color="black", label="particle of another type")
    ax.set(xlim=(0, _SIDE), ylim=(0, _SIDE), aspect=1, title=title, xlabel="$x$", ylabel="$y$")
    ax.spines[:].set_visible(True)


def _draw_cells(ax: Axes) -> None:
    _box(ax, "The cells")
    for direction, (y, x) in enumerate(itertools.product((1, 2, 3), repeat=2)):
        label = {0: "directions that look back", 8: "the other directions"}.get(direction)
        shade = 0.4 if direction <= 4 else 0.13
        ax.add_patch(Rectangle((x, y), 1, 1, color=COLOURS[1], alpha=shade, lw=0, label=label))
        ax.text(x + 0.93, y + 0.06, str(direction), ha="right", fontsize=8.5)
    ax.plot(*_CANDIDATE, "X", color=COLOURS[3], markersize=7, label="candidate, and its range")
    ax.add_patch(Circle(tuple(_CANDIDATE), 1, fill=False, color=COLOURS[3]))
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.14))


def _draw_cover(ax: Axes) -> None:
    shades, counts = ["white", "#BFDCEE", "#6FB0D6"], cover(_PARTICLES, _SIDE)
    edges = np.linspace(0, _SIDE, 4 * _SIDE + 1)
    style = {"vmin": 0, "vmax": 2, "edgecolors": "0.9", "linewidth": 0.2}
    ax.pcolormesh(edges, edges, counts, cmap=ListedColormap(shades), **style)  # type: ignore[arg-type]
    _box(ax, "The cover")
    for point in _PARTICLES:
        ax.add_patch(Circle(point, 1, fill=False, color="black", linewidth=0.5))
    handles = [Rectangle((0, 0), 1, 1, facecolor=shade, edgecolor="0.6") for shade in shades]
    labels = ["patch with count 0", "count 1", "count 2 or more"]
    ax.legend(handles, labels, loc="upper center", bbox_to_anchor=(0.5, -0.14))


def write() -> None:
    _need_checkout()
    use_style()
    figure, (left, right) = plt.subplots(1, 2, figsize=(7.2, 4.6))
    _draw_cells(left)
    _draw_cover(right)
    path = ROOT / "book" / "generated" / "cells.png"
    figure.savefig(path, dpi=130, bbox_inches="tight", metadata={"Software": None})
