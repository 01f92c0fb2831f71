"""Draw the means of many runs against z."""

import itertools
import math
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from cpotts.campaigns.archive import Archive
from cpotts.campaigns.summary import listing
from cpotts.pictures._figure import checked_axes, new_figure
from cpotts.pictures._palette import ORANGE, PANELS
from cpotts.pictures.style import size_colours
from cpotts.runs._observables import OBSERVABLES
from cpotts.runs._parameters import PARTS, part_names
from cpotts.runs._samplers import finds_z

_MOST_ROWS = 40
_MODEL = ["d", "q", "T", *PARTS]
_MARKERS = "os^DvP<X>*ph"
_DOUBT: dict[str, Any] = {"marker": "o", "ms": 10, "mfc": "none", "color": ORANGE, "ls": "none"}
_LINES = ("-", "--", ":", "-.")


def _kinds(runs: Archive) -> list[str]:
    """Name how each run was made, with its sampler only if there are several."""
    several = sum(not finds_z(sampler) for sampler in runs.values("sampler")) > 1
    kinds = []
    for run in runs:
        if finds_z(run.spec.sampler):
            kinds.append(run.spec.sampler + (", fixed density" if run.spec.fixed_density else ""))
            continue
        words = [f"{run.spec.start} start"]
        if several:
            words.append(run.spec.sampler)
        if run.spec.weighted:
            words.append("weighted")
        kinds.append(", ".join(words))
    return kinds


def _box_name(sides: str) -> str:
    lengths = sides.split("x")
    return "L = " + " × ".join(lengths if len(set(lengths)) > 1 else lengths[:1])


def _draw_model(
    axes: list[Axes], rows: pd.DataFrame, styles: dict[str, dict[str, str]], own: bool
) -> None:
    """Draw the runs of one model, at any z and L."""
    boxes = list(rows.sort_values("volume")["sides"].unique())
    colours = dict(zip(boxes, size_colours(len(boxes)), strict=True))
    for (box, kind), curve in rows.groupby(["sides", "kind"]):
        marker, line = styles[kind]["marker"], styles[kind]["linestyle"]
        for ax, name in zip(axes, PANELS, strict=False):
            errors = curve[f"{name}_error"], curve["z_error"] if curve["z_error"].any() else None
            ax.errorbar(curve["z"], curve[name], *errors, marker, ms=4, color=colours[box])
            doubtful = curve[curve["doubt"].notna()]
            ax.plot(doubtful["z"], doubtful[name], **_DOUBT)
            # Replicas are drawn apart, since they may be in different phases.
            means = curve.groupby("z")[name].mean()
            ax.plot(means.index, means, linestyle=line, linewidth=1, color=colours[box])
    first = rows.iloc[0]
    title = f"q = {first['q']:g}, T = {first['T']:g}, d = {first['d']}"
    title += "".join(
        f", {part} {first[part]}" for part in PARTS if first[part] != PARTS[part].absent
    )
    for ax, name in zip(axes, PANELS, strict=False):
        ax.set(xlabel=OBSERVABLES["z"].label, ylabel=OBSERVABLES[name].label, title=title)
        ax.ticklabel_format(useOffset=False)
        ax.locator_params(axis="x", nbins=5)
    keys = [Line2D([], [], color=colours[box], lw=4, label=_box_name(box)) for box in boxes]
    for kind in sorted(set(rows["kind"])):
        marker, line = styles[kind]["marker"], styles[kind]["linestyle"]
        keys.append(Line2D([], [], color="0.3", marker=marker, ms=4, ls=line, lw=1, label=kind))
    if rows["doubt"].notna().any():
        keys.append(Line2D([], [], label="error in doubt", **_DOUBT))
    # The caller's figure may have no room beside its axes.
    options: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1)} if own else {}
    options |= {"fontsize": "small", "handlelength": 3, "frameon": False}
    axes[-1].legend(handles=keys, ncols=math.ceil(len(keys) / 13), **options)


def plot_campaign(runs: Archive, ax: Any = None, *, managed: bool = False) -> Figure:
    """Draw density and largest cluster against z, in a row for each model.

    Colours tell boxes apart, and markers the starts and samplers. A ring marks a run in doubt.
    Without ``ax`` the figure is a new one, which pyplot knows of only if it is ``managed``.
    """
    if not (runs := Archive(runs)):
        raise ValueError("there are no runs to draw")
    names = pd.DataFrame(part_names(run.spec) for run in runs)
    table = runs.table().assign(kind=_kinds(runs), **names.to_dict("list"))
    models = table.groupby(_MODEL)
    if len(models) > (most := _MOST_ROWS if ax is None else 1):
        varying = [f"{key} = {listing(table[key])}" for key in _MODEL if table[key].nunique() > 1]
        raise ValueError(
            f"the runs have {len(models)} models, and this picture holds {most}; "
            f"choose some by {' or by '.join(varying)}"
        )
    cycles = itertools.cycle(_MARKERS), itertools.cycle(_LINES)
    scattered = {kind for kind, run in zip(table["kind"], runs, strict=True) if run.measures("z")}
    styles = {
        kind: {"marker": marker, "linestyle": "none" if kind in scattered else line}
        for kind, marker, line in zip(sorted(set(table["kind"])), *cycles, strict=False)
    }
    if ax is None:
        figure = new_figure(10.5, 3.3 * len(models), managed)
        grid = figure.subplots(len(models), 2, squeeze=False).tolist()
    else:
        grid = [checked_axes(ax, len(PANELS))]
    for axes, (_, rows) in zip(grid, models, strict=True):
        _draw_model(axes, rows, styles, own=ax is None)
    return grid[0][0].figure.figure
