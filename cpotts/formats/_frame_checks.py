"""Check that frames belong to the model that they are given with."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

import cpotts_kernel as ck
from cpotts import _kernel
from cpotts.formats._warn import warn_caller

#: So many frames are pooled for a check, or as many as hold so many points.
_POOLED_FRAMES, _POOLED_POINTS = 20, 10**5
#: Of m uniform points, the gap across the border is k times the widest other one with the chance
#: 1 / C(m - 1 + k, k). For these two numbers that is 2.4e-5.
_LEAST_POINTS, _GAP_RATIO = 30, 4
_UNLIKELY = 1e-5


def positions_in_box(model: ck.Model, frame: ck.Configuration) -> ck.Array:
    """Return a frame's (N, d) positions in double precision, if it fits into the model."""
    if not isinstance(frame, ck.Configuration):
        raise TypeError(f"frames must be Configurations, not {type(frame).__name__}")
    ck.check_configuration(model, frame)
    positions = np.reshape(np.asarray(frame.positions, float), (-1, model.d))
    if np.any(abs(positions / model.sides - 0.5) > 0.5 + 1e-6):
        raise ValueError(f"frames must lie in the model's box, from 0 to L = {model.L}")
    return positions


def warn_of_other_model(model: ck.Model, frame: ck.Configuration) -> bool:
    """Warn if the kernel made a frame for another box or q, and tell whether it did."""
    if (own := _kernel.model_of(frame) or model) is model:
        return False
    if own.q == model.q and own.d == model.d and np.allclose(own.sides, model.sides, 1e-6, 0):
        return False
    warn_caller(
        f"the particles were made for q = {own.q} and L = {own.L}, but the model has "
        f"q = {model.q} and L = {model.L}; pass their own model, or the results may be wrong"
    )
    return True


def _empty_margin(model: ck.Model, pool: list[ck.Configuration]) -> str | None:
    points = np.concatenate([frame.positions for frame in pool])
    for axis, side in enumerate(model.sides):
        x = np.unique(points[:, axis])
        # The other gaps are the yardstick, since clusters and lattices are far from uniform.
        if len(x) >= _LEAST_POINTS and side - x[-1] + x[0] > _GAP_RATIO * np.diff(x).max():
            return f"they fill only {x[0]:.4g} to {x[-1]:.4g} of a side of L = {side:g}"
    return None


def _missing_types(model: ck.Model, pool: list[ck.Configuration]) -> str | None:
    # A sweep types each cluster at random, so each type in a frame stands for a draw or more.
    draws = [int(a) for frame in pool if frame.types is not None for a in np.unique(frame.types)]
    if draws and len(draws) * math.log((max(draws) + 1) / model.q) < math.log(_UNLIKELY):
        return f"they have no type above {max(draws)}, although q = {model.q}"
    return None


def _warn_of_signs(model: ck.Model, pool: list[ck.Configuration]) -> bool:
    if model.field is not None:  # it may leave out any place and any type
        return False
    sign = _empty_margin(model, pool) or _missing_types(model, pool)
    if sign:
        warn_caller(f"the frames seem to be of another model: {sign}; the results may be wrong")
    return sign is not None


def checked_frames(
    model: ck.Model, frames: Iterable[ck.Configuration]
) -> Iterator[tuple[ck.Configuration, ck.Array]]:
    """Yield each frame with its positions, and warn once if they are of another box or q.

    The kernel knows the model of its own frames. Of any others, the first few are examined.
    """
    pool: list[ck.Configuration] = []
    warned = examined = False
    for frame in frames:
        positions = positions_in_box(model, frame)
        warned = warned or warn_of_other_model(model, frame)
        repeated = bool(pool) and np.array_equal(positions, pool[-1].positions)
        if not (warned or examined or repeated or _kernel.model_of(frame)):
            types = None if frame.types is None else np.array(frame.types)
            pool.append(ck.Configuration(positions.copy(), types))  # a reader may reuse its arrays
            points = sum(len(pooled.positions) for pooled in pool)
            if len(pool) == _POOLED_FRAMES or points >= _POOLED_POINTS:
                warned, examined = _warn_of_signs(model, pool), True
        yield frame, positions
    if pool and not (warned or examined):
        _warn_of_signs(model, pool)
