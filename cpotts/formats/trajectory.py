"""Write configurations as a GSD trajectory, which OVITO and freud open."""

import importlib
import math
import numbers
import os
from collections.abc import Iterable
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

import cpotts_kernel as ck
from cpotts import _kernel
from cpotts.formats._frame_checks import checked_frames, positions_in_box
from cpotts.formats._warn import warn_caller
from cpotts.formats.files import (
    SIGNATURE,
    new_partial_file,
    patiently,
    refuse_foreign,
    remove,
    user_path,
)

_MOST_TYPES = 10**5  # each has a name in the file
_HEADER_BYTES = 256
_MOST_ROUNDING = 1e-3  # of a position, in ranges


def optional_module(name: str) -> ModuleType:
    """Import gsd or freud, and say how to get it if it is missing."""
    try:
        return importlib.import_module(name)
    except ImportError as error:
        raise ImportError(
            f'this needs {name.partition(".")[0]}; in a checkout, pip install ".[frames]"'
        ) from error


def whole_number(name: str, value: Any) -> int:
    if isinstance(value, bool) or not (
        isinstance(value, numbers.Real) and value % 1 == 0 < float(value)
    ):
        raise ValueError(f"{name} must be a whole number >= 1, not {value!r}")
    return int(float(value))


def centred(model: ck.Model, frame: ck.Configuration) -> tuple[list[float], Any]:
    """Return the box and the points as GSD and freud want them: in space, round the origin.

    They know no lines, so a ring lies along the x axis of a square.
    """
    return _centred(model, positions_in_box(model, frame))


def _centred(model: ck.Model, positions: ck.Array) -> tuple[list[float], Any]:
    sides = np.array(model.sides)
    points, half = np.zeros((len(positions), 3), np.float32), np.float32(sides) / 2
    points[:, : model.d] = np.clip(positions - sides / 2, -half, np.nextafter(half, 0))
    return [*(model.sides * 2)[: max(2, model.d)], 0.0][:3], points


def _warn_of_rounding(model: ck.Model) -> None:
    rounding = np.spacing(np.nextafter(np.float32(max(model.sides) / 2), 0)) / 2
    if rounding > _MOST_ROUNDING * _kernel.potential_range(model):
        warn_caller(
            f"the file's single precision moves particles by up to {rounding:.2g} in a box of "
            f"L = {model.L}; measure distances in the frames themselves"
        )


def _snapshot(
    hoomd: ModuleType, model: ck.Model, positions: ck.Array, types: Any, step: int
) -> Any:
    box, points = _centred(model, positions)
    snapshot = hoomd.Frame()
    snapshot.configuration.step, snapshot.configuration.box = step, [*box, 0, 0, 0]
    snapshot.configuration.dimensions = max(2, model.d)
    particles = snapshot.particles
    particles.N, particles.position = len(points), points
    if types is None:
        particles.types, particles.typeid = ["untyped"], np.zeros(len(points), np.uint32)
    elif model.q > _MOST_TYPES:
        raise ValueError(f"q must be at most {_MOST_TYPES:,} to name the types, not {model.q}")
    else:
        particles.types = [str(kind) for kind in range(math.ceil(model.q))]
        particles.typeid = np.asarray(types).astype(np.uint32)
    # Without a core, discs of this diameter overlap just when their particles are in range.
    diameter = _kernel.hard_core(model) or _kernel.potential_range(model)
    particles.diameter = np.full(len(points), diameter)
    # gsd leaves out a diameter of 1, and OVITO then takes its own unless the types have shapes.
    particles.type_shapes = [{"type": "Sphere", "diameter": diameter}] * len(particles.types)
    return snapshot


def write_gsd(
    path: str | Path, model: ck.Model, frames: Iterable[ck.Configuration], every: int = 1
) -> int:
    """Write frames of a model one at a time, and return their number.

    Frame k gets the time ``every * (k + 1)``, and the types are named "0", "1" and so on.
    Positions are in single precision, with the box centred on the origin. Only a trajectory
    that cpotts wrote is replaced. An error loses neither that nor the frames made before it:
    these go to ``path`` if it is free, and else stay beside it in a ``.partial`` file. After a
    kill they are in that file too. Frames of another box or q draw a warning, and so does a box
    too large for single precision.
    """
    fl, hoomd, path = optional_module("gsd.fl"), optional_module("gsd.hoomd"), user_path(path)
    every = whole_number("every", every)
    refuse_foreign(path, "path", _HEADER_BYTES)
    if not path.parent.is_dir():
        raise FileNotFoundError(f"there is no folder {path.parent} for the trajectory")
    if not isinstance(frames, Iterable):
        raise TypeError(f"frames must be a list or an iterator, not {type(frames).__name__}")
    if not isinstance(model, ck.Model):
        raise TypeError(f"model must be a Model, not {type(model).__name__}")
    _warn_of_rounding(model)
    about = {"application": SIGNATURE, "schema": "hoomd", "schema_version": [1, 4]}
    with new_partial_file(path) as file:  # a reader may have the old file mapped in memory
        partial, count = Path(file.name), 0
    try:
        with hoomd.HOOMDTrajectory(fl.open(str(partial), "w", **about)) as trajectory:
            for frame, positions in checked_frames(model, frames):
                snapshot = _snapshot(hoomd, model, positions, frame.types, every * (count + 1))
                snapshot.log["cpotts/log_weight"] = np.array([frame.log_weight])
                trajectory.append(snapshot)
                count += 1
                trajectory.flush()  # at once, since the next frame may take hours
        if not count:
            raise ValueError("frames is empty; an iterator of them can be used only once")
    except BaseException as error:
        if not count:
            remove(partial)
        elif os.path.lexists(path):
            error.add_note(f"The {count} frames before this are in {partial}")
        else:
            partial.rename(path)
        raise
    patiently(lambda: os.replace(partial, path))
    return count
