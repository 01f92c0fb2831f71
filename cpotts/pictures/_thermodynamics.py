"""Draw a table of thermodynamic quantities, and the binodal that follows from it."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cpotts.analysis._quantities import QUANTITIES
from cpotts.pictures._figure import checked_axes, draw_band, new_figure
from cpotts.pictures.style import size_colours
from cpotts.runs._parameters import PARTS

_BINODAL = "binodal"
_AXES = {"z": "activity $z$", "T": "temperature $T$"}
_MOST_CURVES = 24


def _panels(table: pd.DataFrame, y: str | Sequence[str] | None) -> list[str]:
    known = [name for name in QUANTITIES if {name, f"{name}_error"} <= set(table)]
    known += [_BINODAL] * ({"rho", "majority_fraction"} <= set(known))
    if not known or not {"L", *_AXES} <= set(table) or table.empty:
        raise ValueError("a table must be one of thermodynamics, with L, z, T and some quantity")
    chosen = known if y is None else [y] if isinstance(y, str) else list(y)
    if not chosen or not set(chosen) <= set(known):
        raise ValueError(f"y must be among {', '.join(known)}, not {y!r}")
    return chosen


def _draw_binodal(ax: Axes, rows: pd.DataFrame, **style: Any) -> None:
    """Draw the composition of the phase that is rich in one type, and of those that are not."""
    rich, error = rows["majority_fraction"], rows["majority_fraction_error"]
    others = max(rows["q"].iloc[0] - 1, 1) if "q" in rows else 1
    for share, width in (rich, error), ((1 - rich) / others, error / others):
        ax.plot(share, rows["rho"], **style)
        ax.fill_betweenx(
            rows["rho"], share - width, share + width, color=style["color"], alpha=0.3, lw=0
        )
        style.pop("label", None)
    ax.set(xlabel="fraction of one type", ylabel=QUANTITIES["rho"].label, xlim=(0, 1))


def _name(keys: list[str], values: tuple[Any, ...]) -> str:
    texts = (value if isinstance(value, str) else f"{value:g}" for value in values)
    return ", ".join(f"{key} = {text}" for key, text in zip(keys, texts, strict=True))


def plot_table(table: pd.DataFrame, ax: Any, y: str | Sequence[str] | None) -> Figure:
    """Draw a panel for each quantity against z or T, whichever has more values in a curve."""
    panels = _panels(table, y)
    system = [name for name in ("q", "d", *PARTS, "L", "sides") if name in table]
    x, other = sorted(_AXES, key=lambda name: -table.groupby(system)[name].nunique().max())
    keys = [name for name in (*system, other) if table[name].nunique() > 1 or name == "L"]
    curves = list(table.sort_values(x).groupby(keys))
    if len(curves) > _MOST_CURVES:
        raise ValueError(
            f"the table has {len(curves)} curves; choose some rows by {', '.join(keys)}"
        )
    if ax is None:
        columns = min(len(panels), 2 if len(panels) == 4 else 3)
        rows = math.ceil(len(panels) / columns)
        figure = new_figure(max(3.4 * columns, 5), max(2.7 * rows, 3.5), managed=True)
        ax = [figure.add_subplot(rows, columns, place + 1) for place in range(len(panels))]
    axes = checked_axes(ax, len(panels))
    coloured = zip(curves, size_colours(len(curves)), strict=True)
    for ((values, curve), colour), (panel, name) in itertools.product(
        coloured, zip(axes, panels, strict=False)
    ):
        style = {"color": colour, "label": _name(keys, values)}
        if name == _BINODAL:
            _draw_binodal(panel, curve, **style)
            continue
        draw_band(panel, curve[x], curve[name], curve[f"{name}_error"], **style)
        panel.set(xlabel=_AXES[x], ylabel=QUANTITIES[name].label)
        panel.ticklabel_format(useOffset=False)
        panel.locator_params(axis="x", nbins=5)
    axes[0].legend(fontsize="small", frameon=False)
    return axes[0].figure.figure
