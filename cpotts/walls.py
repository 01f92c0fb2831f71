"""Walls and windows, made of an activity field.

Each function takes a model whose box is the room that the particles are to have, and returns one
on a slightly larger torus. The room keeps its coordinates, from 0 to L, and behind it lies a strip
without particles, so wide that nothing interacts across it. A run's ``rho`` counts that strip's
volume too: for the density in the room, divide ``particles`` by :func:`room`.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

import cpotts_kernel as ck
from cpotts import _kernel
from cpotts.formats._walled import Walled
from cpotts.formats._warn import warn_caller
from cpotts.runs._parameters import parameters_of

__all__ = ["facing", "free", "of_type", "room", "window"]

_THICKEST = 1.01  # layer of one type, in ranges
_MOST_FREE_PIXELS = 2**24  # beyond that the strip is made wider than it need be


def _checked(model: ck.Model) -> ck.Model:
    if not isinstance(model, ck.Model):
        raise TypeError(f"model must be a Model, not {type(model).__name__}")
    if model.field is not None and model.field.ndim > 1:
        raise ValueError(
            "model's field must have no pixels yet, since walls lay out their own; "
            "one factor a type is allowed"
        )
    return model


def _checked_type(model: ck.Model, name: str, kind: int) -> int:
    if not isinstance(model.q, int):
        raise ValueError(f"q must be a whole number for a wall of one type, not {model.q}")
    return _kernel.whole(name, kind, 0, model.q - 1)


def _lined(model: ck.Model, kinds: dict[int, tuple[int, int]]) -> ck.Model:
    """Return the model with, along each of these axes, a layer of one type at either end."""
    counts, layers = [1] * model.d, {}
    for axis in kinds:
        ranges, layer = model.sides[axis] / _kernel.potential_range(model), 1
        while layer * ranges > _THICKEST * math.floor(layer * ranges + 1e-9) and ranges > 1:
            layer += 1
        counts[axis], layers[axis] = max(1, math.floor(layer * ranges + 1e-9)), layer
    _check_size(model, [int(model.q), *counts])
    pixels = np.ones([int(model.q), *counts])
    for axis, (left, right) in kinds.items():
        along, others = pixels.swapaxes(1, axis + 1), np.arange(model.q)
        along[others != left, : layers[axis]] = along[others != right, -layers[axis] :] = 0
    return _enclosed(model, pixels, list(kinds))


def _check_size(model: ck.Model, shape: Sequence[int]) -> None:
    if math.prod(shape) > _kernel.MOST_PIXELS:
        raise ValueError(f"L = {model.L} needs over {_kernel.MOST_PIXELS:.0e} pixels for its walls")


def _enclosed(model: ck.Model, pixels: ck.Array, axes: Sequence[int]) -> ck.Model:
    """Return the model with these pixels in its box, and the empty strip beyond."""
    sides, strips = list(model.sides), [0] * pixels.ndim
    for axis in axes:
        count = pixels.shape[axis + 1]
        strips[axis + 1] = math.ceil(_kernel.reach(model) * count / sides[axis] - 1e-9)
        sides[axis] += strips[axis + 1] * (sides[axis] / count)
    _check_size(model, np.add(pixels.shape, strips, dtype=object).tolist())
    field = np.pad(pixels, [(0, strip) for strip in strips])
    if model.field is not None:
        field = field * model.field.reshape(-1, *[1] * model.d)
    return Walled(**parameters_of(model) | {"L": tuple(sides), "field": field})


def free(model: ck.Model, axes: int | Sequence[int] | None = None) -> ck.Model:
    """Return the model between walls that favour no type: across all axes, or the given ones."""
    every = range(_checked(model).d)
    given = every if axes is None else np.ravel(axes).tolist()
    chosen = sorted({_kernel.whole("axes", axis, 0, model.d - 1) for axis in given})
    counts, most = [1] * model.d, int(_MOST_FREE_PIXELS ** (1 / max(len(chosen), 1)))
    for axis in chosen:
        counts[axis] = min(max(1, int(model.sides[axis] / _kernel.reach(model) + 1e-9)), most)
    return _enclosed(model, np.ones([1, *counts]), chosen)


def of_type(model: ck.Model, kind: int = 0) -> ck.Model:
    """Return the model in a box whose walls all admit only one type within one range of them.

    At T = 0 that is the "+" boundary condition. Where L is no whole number of φ's ranges, the
    layer is up to 1% thicker.
    """
    axes, kind = range(_checked(model).d), _checked_type(model, "kind", kind)
    return _lined(model, dict.fromkeys(axes, (kind, kind)))


def facing(model: ck.Model, left: int = 0, right: int = 1) -> ck.Model:
    """Return the model between a wall of one type at x = 0 and one of another at x = L.

    The walls are as in :func:`of_type`, and the other axes stay periodic. Two equal types give
    the same slit without an interface.
    """
    kinds = _checked_type(_checked(model), "left", left), _checked_type(model, "right", right)
    if model.sides[0] < 2 * _kernel.potential_range(model):
        raise ValueError(f"L must be at least two ranges between the walls, not {model.sides[0]}")
    return _lined(model, {0: kinds})


def window(model: ck.Model, mask: ArrayLike) -> ck.Model:
    """Return the model in the pixels where ``mask`` is true, with free walls.

    The mask tiles the box as a field does, so ``mask[i, j]`` is pixel i along x and j along y.
    An image has its rows along y and downwards, so pass ``image[::-1].T``. Axes that are labelled
    x, y and z, as in xarray, go by their labels.
    """
    pixels = _kernel.numbers("mask's values", _kernel.by_labels(mask), "pixels", "fiub")
    if pixels.ndim != _checked(model).d or pixels.size == 0:
        raise ValueError(f"mask must have d = {model.d} axes of pixels, not shape {pixels.shape}")
    _check_size(model, pixels.shape)
    if not np.isin(pixels, (0, 1)).all():
        raise ValueError("mask must hold only True and False; for an image, pass mask > 0")
    if not pixels.any():
        raise ValueError("mask must be true somewhere")
    if doubt := _kernel.transposition_doubt("mask", pixels.shape, model.sides):
        warn_caller(doubt)
    return _enclosed(model, pixels[None].astype(float), range(model.d))


def room(model: ck.Model) -> float:
    """Return the volume in which some type has an activity."""
    return model.volume * (1 if model.field is None else float(np.mean(model.field.any(axis=0))))
