"""Draw the phase diagram, for its chapter and for the front page."""

from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from scipy.interpolate import PchipInterpolator

from cpotts.analysis import mean_field
from cpotts.analysis.exact import pair_weight
from cpotts.analysis.statistics import Array
from cpotts_study.book_data import ROOT, _need_checkout
from cpotts_study.scaling import phase_diagram, tricritical
from cpotts_study.site.figures import COLOURS, plot_estimates, use_style

_TICKS = (0, 0.5, 1, 2, 4, 8)
_Look = dict[str, Any]
_Points = Sequence[phase_diagram.Point | phase_diagram.Row]
_FACES: dict[int, _Look] = {
    phase_diagram.FIRST: {},
    phase_diagram.CONTINUOUS: {"markerfacecolor": "white"},
}
_STAR: _Look = {"marker": "*", "markersize": 10, "color": "black", "linestyle": "none", "zorder": 5}


def temperature_axis(ax: Axes, which: str = "x") -> None:
    """Label an axis that is linear in s = exp(-1/T), and so ends at T = ∞."""
    axis = ax.xaxis if which == "x" else ax.yaxis
    axis.set_ticks([*map(pair_weight, _TICKS), 1], [*(f"{T:g}" for T in _TICKS), "∞"])
    axis.set_label_text("$T$, on a scale linear in $e^{-1/T}$")


def _key(ax: Axes, **options: Any) -> None:
    dot: _Look = {"marker": "o", "color": "black", "linestyle": "none"}
    looks = {
        "continuous": dot | _FACES[phase_diagram.CONTINUOUS],
        "first order": dot,
        "tricritical": _STAR,
        "mean field": dot | {"marker": "<"},
    }
    ax.legend([Line2D([], [], **look) for look in looks.values()], list(looks), **options)


def draw_lines(ax: Axes, points: _Points = ()) -> None:
    """Draw the scaled activity λ at the transition against T, for each q."""
    for style, q in enumerate(phase_diagram.TYPES):
        line = [point for point in points or phase_diagram.line(q) if point.q == q]
        limit = mean_field.transition(q).activity
        places = [pair_weight(point.T) for point in line]
        heights = [point.z * mean_field.scale(point.T) for point in line]
        look: _Look = {"color": COLOURS[style]}
        ax.plot(places, [height.value for height in heights], linewidth=0.8, **look)
        ax.plot([places[-1], 1], [heights[-1].value, limit], ":", linewidth=0.8, **look)
        ax.plot(1, limit, "<", **look)
        ax.text(1.03, limit, f"$q = {q}$", va="center", **look)
        for point, place, height in zip(line, places, heights, strict=True):
            if point.order:
                plot_estimates(ax, [place], [height], style, marker="o", **_FACES[point.order])
        if q in tricritical.TYPES:
            T = tricritical.by_theory(q).value
            ax.plot(pair_weight(T), tricritical.activity(q).value * mean_field.scale(T), **_STAR)
    temperature_axis(ax)
    ax.set(ylabel=r"$\lambda = \pi z_c (1 - e^{-1/T})$", xlim=(-0.03, 1.17), ylim=(1.3, 10))
    _key(ax, loc="lower left", columnspacing=0.6, handletextpad=0.1, labelspacing=0.3)


def draw_map(ax: Axes, points: _Points = ()) -> None:
    """Draw the order in the plane of q and T."""
    known = [pair_weight(tricritical.by_theory(q).value) for q in tricritical.TYPES]
    # The critical and the tricritical point merge as √(4 - q).
    smooth = PchipInterpolator(-np.sqrt(4 - np.array([2, *tricritical.TYPES])), [1, *known])

    def border(q: Array) -> Array:
        return smooth(-np.sqrt(4 - q))

    guessed, measured = np.linspace(2, 3), 4 - np.linspace(1, 0) ** 2
    qs = np.append(guessed, measured)
    ax.fill([*qs, 4, 12, 12], [*border(qs), 0, 0, 1], color="#F3DDC4", linewidth=0)
    ax.plot(guessed, border(guessed), ":", color="black")
    ax.plot(measured, border(measured), [4, 4], [0, known[-1]], color="black")
    for point in points or phase_diagram.points():
        if point.order:
            look: _Look = {"color": "#666666", "markersize": 3, "clip_on": False}
            ax.plot(point.q, pair_weight(point.T), "o", **look | _FACES[point.order])
    ax.plot(tricritical.TYPES, known, **_STAR)
    ax.text(2.45, 0.25, "continuous", ha="center", va="center", rotation=90)
    ax.text(7.1, 0.5, "first\norder", ha="center", va="center")
    ax.set(xscale="log", xlabel="$q$", xlim=(1.8, 12), ylim=(0, 1))
    ax.set_xticks(phase_diagram.TYPES, map(str, phase_diagram.TYPES))
    ax.set_xticks([], minor=True)
    temperature_axis(ax, "y")


def write() -> None:
    _need_checkout()
    use_style()
    figure, (left, right) = plt.subplots(1, 2, figsize=(7.6, 3.7), width_ratios=(3, 2))
    draw_lines(left)
    draw_map(right)
    path = ROOT / "book" / "generated" / "phase_diagram.png"
    figure.savefig(path, dpi=130, metadata={"Software": None})
