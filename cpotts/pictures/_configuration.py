"""Draw a configuration on a ring, in the plane or in space."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

import cpotts_kernel as ck
from cpotts import _kernel
from cpotts.formats._frame_checks import warn_of_other_model
from cpotts.pictures._palette import shades
from cpotts.pictures.drawing import GREY, draw_discs, type_colours
from cpotts.runs._samplers import has

#: By d, the figure's size in inches.
SIZES = {1: (8, 2.6), 2: (5, 5), 3: (5.6, 5.2)}
_MOST_TYPE_TICKS = 10


def model_of(configuration: ck.Configuration, given: ck.Model | None) -> ck.Model:
    model = given or _kernel.model_of(configuration)
    if model is None:
        raise ValueError("model must be given, to tell the box of a configuration made elsewhere")
    ck.check_configuration(model, configuration)
    warn_of_other_model(model, configuration)
    return model


def _on_ring(ax: Axes, x: ck.Array, rows: ck.Array, colours: Any, side: float, size: float) -> None:
    """Give each type a row of rods, which overlap in x just when their particles are in range."""
    for shift in (-side, 0, side):
        ends = np.stack([np.column_stack([x + shift + e, rows]) for e in (-size / 2, size / 2)], 1)
        ax.add_collection(LineCollection(list(ends), colors=colours, linewidths=9, alpha=0.6))
    top = rows.max(initial=0)
    ax.set(xlim=(0, side), ylim=(-0.7, top + 0.7), xlabel="$x$", ylabel="type")
    ax.set_yticks(range(0, top + 1, 1 + top // _MOST_TYPE_TICKS))


def _in_space(ax: Any, positions: ck.Array, colours: Any, sides: ck.Array, size: float) -> None:
    # Half their size, so that one can see into the box.
    area = (0.5 * size / sides.max() * 190) ** 2
    ax.scatter(*positions.T, c=colours, s=area, linewidths=0)
    ax.set(xlim=(0, sides[0]), ylim=(0, sides[1]), zlim=(0, sides[2]))
    ax.set(xlabel="$x_1$", ylabel="$x_2$", zlabel="$x_3$")
    ax.set_box_aspect(sides, zoom=0.88)


def _shade(ax: Axes, model: ck.Model, extent: tuple[float, ...]) -> None:
    """Grey the pixels by how much of the box's highest activity they lack; walls are darkest."""
    if model.field is None or model.field.ndim == 1:
        return
    total = model.field.sum(axis=0)
    lack = 1 - total / (total.max() or 1)
    image = lack[:, :, 0].T if model.d == 3 else np.atleast_2d(lack.T)
    options: dict[str, Any] = {"origin": "lower", "interpolation": "nearest", "aspect": "auto"}
    ax.imshow(image**2, cmap="Greys", vmin=0, vmax=2.5, extent=extent, **options)  # type: ignore[arg-type]


def draw(ax: Axes, configuration: ck.Configuration, model: ck.Model) -> None:
    """Colour the types by abundance, or by number if a field tells them apart.

    On flat axes, space is shown by a slab one range thick, and a hard core by a darker disc.
    """
    sides, size = np.array(model.sides), model.potential.range if model.potential else 1.0
    positions = np.reshape(np.asarray(configuration.positions, float), (-1, model.d)) % sides
    untyped = configuration.types is None
    types = np.zeros(len(positions), int) if untyped else np.asarray(configuration.types, int)
    colours = np.full(len(types), GREY) if untyped else type_colours(types)
    if not untyped and has(model, "unequal types"):
        colours = shades(types)
    title = f"q = {model.q:g}, z = {model.z:g}, T = {model.T:g}: {len(types):,} particles"
    if ax.name == "3d":
        if model.d != 3:
            raise ValueError(f"ax must be flat for a configuration with d = {model.d}")
        _in_space(ax, positions, colours, sides, size)
    elif model.d == 1:
        _on_ring(ax, positions[:, 0], types, colours, sides[0], size)
        _shade(ax, model, (*ax.get_xlim(), *ax.get_ylim()))
    else:
        shown = positions[:, 2] < size if model.d == 3 else np.ones(len(types), bool)
        title += f"\n(those at $x_3$ < {size:g} are shown)" if model.d == 3 else ""
        _shade(ax, model, (0, sides[0], 0, sides[1]))
        discs = positions[shown, :2], sides[:2], colours[shown]
        core = _kernel.hard_core(model)
        draw_discs(ax, *discs, size / 2, 0.25 if core else 0.6)
        if core:
            draw_discs(ax, *discs, core / 2, 0.9)
        ax.set(xlim=(0, sides[0]), ylim=(0, sides[1]), aspect="equal")
        ax.set(xlabel="$x_1$", ylabel="$x_2$")
    ax.set_title(title, fontsize="medium")
