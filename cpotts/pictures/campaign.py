"""Draw any campaign, and save pictures without harm to other files."""

import io
import itertools
import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullFormatter

from cpotts.campaigns.archive import Archive
from cpotts.campaigns.campaign import INVADED
from cpotts.campaigns.summary import listing
from cpotts.formats.files import SIGNATURE, refuse_foreign, user_path, write_atomically

_SIGNATURE_FIELD = {".png": "Software", ".pdf": "Creator", ".svg": "Creator"}
_MOST_ROWS = 40
_MODEL = ["d", "q", "T", "potential"]
_PANELS = {"rho": r"density $\rho$", "gamma": r"largest cluster's share $\gamma$"}
_MARKERS = "os^DvP<X>*ph"
_DOUBT: dict[str, Any] = {"marker": "o", "ms": 10, "mfc": "none", "color": "#D55E00", "ls": "none"}
_LINES = ("-", "--", ":", "-.")


def size_colours(count: int) -> list[tuple[float, ...]]:
    """Return a colour for each of so many boxes, darker for the larger."""
    return [tuple(c) for c in mpl.colormaps["viridis"](np.linspace(0, 0.85, count))[::-1]]


def size_axis(ax: Axes, sizes: Iterable[float]) -> None:
    """Make the horizontal axis a logarithmic one of box sizes."""
    ticks = list(sizes)
    ax.set(xscale="log", xlabel="$L$")
    ax.set_xticks(ticks, [f"{size:g}" for size in ticks])
    ax.xaxis.set_minor_formatter(NullFormatter())


def _background(figure: Figure) -> tuple[float, float, float, float]:
    """Return the figure's own colour, or for a transparent one what its text shows on."""
    if (face := to_rgba(figure.get_facecolor()))[3] == 1:
        return face
    ink = figure.axes[0].xaxis.label.get_color() if figure.axes else mpl.rcParams["text.color"]
    return to_rgba("black" if np.mean(to_rgba(ink)[:3]) > 0.5 else "white")


def save_picture(figure: Figure, path: str | Path) -> None:
    """Write a PNG, PDF or SVG file, unless that would replace one that cpotts did not make."""
    path = user_path(path)
    if (suffix := path.suffix.lower()) not in _SIGNATURE_FIELD:
        raise ValueError(f"a picture's name must end in .png, .pdf or .svg, unlike {path}")
    if not path.parent.is_dir():
        raise ValueError(f"there is no folder {path.parent} for the picture")
    refuse_foreign(path)
    content = io.BytesIO()
    metadata = {_SIGNATURE_FIELD[suffix]: SIGNATURE}
    face = _background(figure)
    figure.savefig(content, format=suffix[1:], dpi=130, facecolor=face, metadata=metadata)
    write_atomically(path, lambda file: file.write(content.getvalue()))


def _kinds(runs: Archive) -> list[str]:
    """Name how each run was made, with its sampler only if there are several."""
    several = len(set(runs.values("sampler")) - {INVADED}) > 1
    kinds = []
    for run in runs:
        if run.spec.sampler == INVADED:
            kinds.append("invaded, fixed density" if run.spec.fixed_density else "invaded")
            continue
        words = [f"{run.spec.start} start"]
        words += [run.spec.sampler] * several + ["weighted"] * run.spec.weighted
        kinds.append(", ".join(words))
    return kinds


def _box_name(sides: str) -> str:
    lengths = sides.split("x")
    return "L = " + " × ".join(lengths if len(set(lengths)) > 1 else lengths[:1])


def _draw_model(axes: list[Axes], rows: pd.DataFrame, styles: dict[str, dict[str, str]]) -> None:
    """Draw the runs of one d, q, T and potential."""
    boxes = list(rows.sort_values("volume")["sides"].unique())
    colours = dict(zip(boxes, size_colours(len(boxes)), strict=True))
    for (box, kind), curve in rows.groupby(["sides", "kind"]):
        marker, line = styles[kind]["marker"], styles[kind]["linestyle"]
        for ax, name in zip(axes, _PANELS, strict=True):
            errors = curve[f"{name}_error"], curve["z_error"] if curve["z_error"].any() else None
            ax.errorbar(curve["z"], curve[name], *errors, marker, ms=4, color=colours[box])
            doubtful = curve[curve["doubt"].notna()]
            ax.plot(doubtful["z"], doubtful[name], **_DOUBT)
            # Replicas are drawn apart, since they may be in different phases.
            means = curve.groupby("z")[name].mean()
            ax.plot(means.index, means, linestyle=line, linewidth=1, color=colours[box])
    d, q, T, potential = rows.iloc[0][_MODEL]
    title = f"q = {q:g}, T = {T:g}, d = {d}" + f", potential {potential}" * (potential != "step")
    for ax, label in zip(axes, _PANELS.values(), strict=True):
        ax.set(xlabel="activity $z$", ylabel=label, title=title)
        ax.ticklabel_format(useOffset=False)
        ax.locator_params(axis="x", nbins=5)
    keys = [Line2D([], [], color=colours[box], lw=4, label=_box_name(box)) for box in boxes]
    for kind in sorted(set(rows["kind"])):
        marker, line = styles[kind]["marker"], styles[kind]["linestyle"]
        keys.append(Line2D([], [], color="0.3", marker=marker, ms=4, ls=line, lw=1, label=kind))
    if rows["doubt"].notna().any():
        keys.append(Line2D([], [], label="error in doubt", **_DOUBT))
    axes[-1].legend(
        handles=keys,
        loc="upper left",
        bbox_to_anchor=(1, 1),
        ncols=math.ceil(len(keys) / 13),
        fontsize="small",
        handlelength=3,
        frameon=False,
    )


def plot_campaign(runs: Archive) -> Figure:
    """Draw density and largest cluster against z, in a row for each d, q, T and potential.

    Colours tell boxes apart, and markers the starts and samplers. A ring marks a run in doubt.
    """
    if not runs:
        raise ValueError("there are no runs to draw")
    table = runs.table().assign(kind=_kinds(runs), potential=[r.spec.potential_name for r in runs])
    models = table.groupby(_MODEL)
    if len(models) > _MOST_ROWS:
        varying = [f"{key} = {listing(table[key])}" for key in _MODEL if table[key].nunique() > 1]
        raise ValueError(
            f"the runs have {len(models)} models, and a picture holds {_MOST_ROWS}; "
            f"choose some by {' or by '.join(varying)}"
        )
    cycles = itertools.cycle(_MARKERS), itertools.cycle(_LINES)
    styles = {
        kind: {"marker": marker, "linestyle": "none" if kind.startswith(INVADED) else line}
        for kind, marker, line in zip(sorted(set(table["kind"])), *cycles, strict=False)
    }
    figure = Figure(figsize=(10.5, 3.3 * len(models)), layout="constrained")
    grid = figure.subplots(len(models), 2, squeeze=False)
    for axes, (_, rows) in zip(grid, models, strict=True):
        _draw_model(list(axes), rows, styles)
    return figure
