"""Draw the evidence for a located transition."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cpotts.analysis.exact import planar_limits
from cpotts.analysis.statistics import Estimate
from cpotts.pictures._answer import Answer
from cpotts.pictures._figure import checked_axes, new_figure
from cpotts.pictures._palette import BLUE, ORANGE
from cpotts.pictures.style import size_axis, size_colours

_MOST_BINS = 80


def _against_size(ax: Axes, found: Answer, estimates: list[Estimate], label: str) -> None:
    sizes = [box.L for box in found.boxes]
    values, errors = np.transpose(estimates)
    ax.errorbar(sizes, values, errors, fmt="o", ms=4, color=BLUE, label=label)
    size_axis(ax, sizes)


def _balance_points(ax: Axes, found: Answer) -> None:
    _against_size(ax, found, [box.z for box in found.boxes], "each box")
    ax.plot([box.L for box in found.fit.boxes], found.fit.fitted, "--", color="0.3", label="fit")
    _estimate(ax, found, "balance point $z$")


def _estimate(ax: Axes, found: Answer, label: str) -> None:
    band = found.z_c - found.error, found.z_c + found.error
    ax.axhspan(*band, color=ORANGE, alpha=0.25, lw=0, label="$z_c$ ± one error")
    ax.set(ylabel=label, title="The estimate")
    ax.ticklabel_format(axis="y", useOffset=False)
    low, high = ax.get_ylim()
    ax.set_ylim(low, high + 0.15 * (high - low))  # room for the legend
    ax.legend(fontsize="small", loc="upper center", ncols=3)


def _histograms(ax: Axes, found: Answer) -> None:
    peaks, floor = [], 1e-2 * np.exp(-max(box.valley.value for box in found.boxes))
    ends = []
    for box, colour in zip(found.boxes, size_colours(len(found.boxes)), strict=True):
        rho, chance = box.histogram
        volume = box.L**found.d
        particles = np.rint((rho - rho[0]) * volume).astype(int)
        width = 1 + particles[-1] // _MOST_BINS
        heights = np.bincount(particles // width, chance) / width
        centres = rho[0] + (np.arange(len(heights)) * width + (width - 1) / 2) / volume
        ax.plot(centres, heights, color=colour, lw=1.2, label=f"L = {box.L:g}")
        peaks.append(heights.max())
        ends += list(centres[heights > 0.03 * heights.max()][[0, -1]])
    for index, (value, error) in enumerate(found.densities or ()):
        label = None if index else "phases at $z_c$"
        ax.axvline(value, color=ORANGE, lw=1, label=label)
        ax.axvspan(value - error, value + error, color=ORANGE, alpha=0.25, lw=0)
    ax.set(xlim=(min(ends), max(ends)), ylim=(floor * min(peaks), 2 * max(peaks)), yscale="log")
    ax.set(xlabel=r"density $\rho$", ylabel="probability density")
    ax.set_title("The density, with order and disorder equally likely")
    ax.legend(fontsize="small", loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def _wrapping(ax: Axes, found: Answer) -> None:
    _against_size(ax, found, [box.partial_wrapping for box in found.boxes], "each box")
    if found.d == 2:
        divide, limit = planar_limits(found.q)
        if found.q < 4:
            ax.axhline(limit, color="0.3", ls="--", label="Coulomb gas, critical")
        name = "tricritical" if found.q < 4 else "q = 4"
        ax.axhline(divide, color="0.3", ls=":", label=f"Coulomb gas, {name}")
        ax.legend(fontsize="small")
    ax.set(ylabel="$P_1$", title="Wrapping in some directions but not all")
    if 0 < found.boxes[-1].partial_wrapping.value < 0.02:
        ax.set_yscale("log")
    else:
        ax.set_ylim(0, 1.1 * ax.get_ylim()[1])


def _valleys(ax: Axes, found: Answer) -> None:
    _against_size(ax, found, [box.valley for box in found.boxes], "each box")
    top = max(1, ax.get_ylim()[1])
    ax.set(ylim=(-0.04 * top, top), ylabel=r"depth of the valley in $\ln P(\rho)$")
    ax.set_title("The free-energy barrier")


def _equal_pressures(ax: Axes, found: Answer) -> None:
    assert found.pressures
    sizes = [box.L for box in found.pressures.boxes]
    values, errors = np.transpose([z for z, _, _ in found.pressures.points])
    ax.errorbar(sizes, values, errors, fmt="o", ms=4, color=BLUE, label="each box")
    size_axis(ax, sizes)
    _estimate(ax, found, "$z$ of equal pressures")


def _branches(ax: Axes, found: Answer) -> None:
    assert found.pressures and found.densities
    branches = found.pressures.branches
    for rows, name, marker in (
        (branches.disordered, "disordered", "o"),
        (branches.ordered, "ordered", "s"),
    ):
        state = getattr(branches, f"{name}_state")
        z = np.geomspace(rows[0, 0], rows[-1, 0], 200)
        ax.plot(z, [state(activity)[1] for activity in z], color="0.5", lw=1)
        ax.errorbar(
            rows[:, 0], rows[:, 1], rows[:, 2], fmt=marker, ms=4, color=BLUE, label=f"{name} runs"
        )
    sparse, dense = found.densities
    ax.vlines(found.z_c, sparse.value, dense.value, ORANGE, label="jump at $z_c$")
    title = f"The pure phases at L = {found.pressures.boxes[-1].L:g}"
    ax.set(xlabel="activity $z$", ylabel=r"density $\rho$", title=title)
    ax.legend(fontsize="small")


def plot_transition(found: Any, ax: Any = None, *, managed: bool = False) -> Figure:
    """Draw the estimates against L, and the evidence: histograms and P₁, or the pure phases.

    Without ``ax`` the figure is a new one, which pyplot knows of only if it is ``managed``.
    """
    if found.pressures:
        panels = [_equal_pressures, _branches]
    else:
        panels = [_balance_points, _histograms, _wrapping, _valleys]
    if ax is None:
        figure = new_figure(10.5, 0.6 + 1.6 * len(panels), managed)
        figure.suptitle(found.headline.replace("z_c", "$z_c$"))
        ax = figure.subplots(len(panels) // 2, 2)
    axes = checked_axes(ax, len(panels))
    for draw, panel in zip(panels, axes, strict=False):
        draw(panel, found)
        panel.title.set_fontsize("medium")
    return axes[0].figure.figure
