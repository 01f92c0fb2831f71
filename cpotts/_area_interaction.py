"""The area-interaction process, as one type of two at T = 0."""

import math
from collections.abc import Iterable, Sequence
from typing import overload

import numpy as np
from numpy.typing import ArrayLike

import cpotts_kernel as ck
from cpotts import _kernel, walls
from cpotts.analysis._estimate import unrelated
from cpotts.analysis.statistics import (
    RELIABLE_LENGTH,
    Array,
    ShortRunWarning,
    autocorrelation_time,
    mean_estimate,
)
from cpotts.formats._system import memory
from cpotts.formats._warn import warn_caller

_FIRST_SWEEPS, _MOST_SWEEPS = 128, 2**16
_AGREEMENT = 4  # standard errors
_BYTES_A_PARTICLE = 300  # of the two chains together
_SHARE_BETWEEN_PATTERNS = 4  # of the pilot's length, which makes that at least 12 τ


def _check_memory(box: ck.Model) -> None:
    particles = _kernel.expected_density(box) * box.volume
    if (needed := _BYTES_A_PARTICLE * particles) < 1e9:
        return
    cost = f"the two underlying types have {particles:.1e} points, and take {needed / 1e9:.0f} GB"
    if needed > memory():
        raise ValueError(f"{cost}, which is more than there is")
    warn_caller(f"r is so small beside the window that {cost} and many minutes")


def _model(
    beta: float, eta: float, r: float, window: float | Sequence[float], mask: ArrayLike | None
) -> ck.Model:
    """Return the two types in units of r: type 0 has the activity β η r², and type 1 ln η / π."""
    if eta < 1:
        raise ValueError(
            f"eta must be at least 1, not {eta}: only the clustering process is one type of two"
        )
    if np.shape(window) not in ((), (2,)):
        raise ValueError(f"window must be a side, or a width and a height, not {window!r}")
    sides = tuple(_kernel.real("window", side) / r for side in np.broadcast_to(window, 2).tolist())
    try:
        box = ck.Model(2, 1, L=sides, field=[beta * eta * r * r, math.log(eta) / math.pi])
        ck.check(box)
        _check_memory(box)
        ck.check(model := walls.free(box))
    except ValueError as error:
        raise ValueError(
            f"beta = {beta:g}, eta = {eta:g} and r = {r:g} are out of reach in this window; "
            f"in units of r, {error}"
        ) from None
    return model if mask is None else walls.window(box, mask)


def _agree(one: Array, other: Array) -> bool:
    if any(len(s) < RELIABLE_LENGTH * autocorrelation_time(s, warn=False) for s in (one, other)):
        return False
    gap = unrelated(mean_estimate(one, warn=False)) - unrelated(mean_estimate(other, warn=False))
    return abs(gap.value) <= _AGREEMENT * gap.error


def _have_met(one: ck.Run, other: ck.Run) -> bool:
    """Near z_0 = z_1 large clusters change type in every sweep, so only the total shows a drift."""
    assert one.type_counts is not None and other.type_counts is not None
    points = one.type_counts[:, 0], other.type_counts[:, 0]
    return _agree(*points) and _agree(one.particles, other.particles)


def _pilot(model: ck.Model, seeds: Sequence[int]) -> ck.Run:
    """Return a chain's last stretch, once it agrees with one from the opposite extreme."""
    assert model.field is not None
    runs = []
    for kind, seed in enumerate(seeds):
        alone = ck.Model(2, model.z, L=model.L, field=model.field * np.eye(2)[kind, :, None, None])
        start = ck.initial_configuration(alone, "ordered", seed)
        runs.append(ck.simulate(model, _FIRST_SWEEPS, start=start, seed=seed, progress=False))
    while (sweeps := 2 * len(runs[0].rho)) <= _MOST_SWEEPS:
        runs = [ck.simulate(model, sweeps, start=run.state, count_types=True) for run in runs]
        if _have_met(*runs):
            return runs[0]
    message = f"two chains did not agree after {2 * _MOST_SWEEPS:,} sweeps; the pattern may be off"
    warn_caller(message, ShortRunWarning)
    return runs[0]


@overload
def area_interaction(
    beta: float,
    eta: float,
    r: float,
    window: float | Sequence[float] = ...,
    seed: int | None = ...,
    *,
    mask: ArrayLike | None = ...,
    nsim: None = ...,
    perfect: bool = ...,
    max_sweeps: int | None = ...,
) -> Array: ...


@overload
def area_interaction(
    beta: float,
    eta: float,
    r: float,
    window: float | Sequence[float] = ...,
    seed: int | None = ...,
    *,
    mask: ArrayLike | None = ...,
    nsim: int,
    perfect: bool = ...,
    max_sweeps: int | None = ...,
) -> list[Array]: ...


def area_interaction(
    beta: float,
    eta: float,
    r: float,
    window: float | Sequence[float] = (1.0, 1.0),
    seed: int | None = None,
    *,
    mask: ArrayLike | None = None,
    nsim: int | None = None,
    perfect: bool = False,
    max_sweeps: int | None = None,
) -> Array | list[Array]:
    """Return an (n, 2) array of points of the area-interaction process, or a list of ``nsim``.

    The parameters are spatstat's: a pattern weighs (β η)^n η^(-A / π r²), where A is the part of
    the window within r of a point, and η >= 1. The window is the rectangle from the origin to
    ``window``, or the part of it where ``mask`` is true (see ``walls.window``). Nothing is put on
    a grid, so the edges are exact.

    Two chains set out, one from a full window and one from an empty one, in stretches that double
    from 256 sweeps. They stop once each one's last stretch is 50 autocorrelation times long,
    and their means agree within four errors, both for n and for the count of the two types that
    stand behind the process. Each pattern then follows a quarter of a stretch later.

    With ``perfect``, the patterns are independent and follow the law exactly. They come from
    :func:`perfect_samples`, which explains ``max_sweeps``.
    """
    beta, eta, r = _kernel.real("beta", beta), _kernel.real("eta", eta), _kernel.real("r", r)
    model, count = (
        _model(beta, eta, r, window, mask),
        _kernel.whole("nsim", 1 if nsim is None else nsim, 1),
    )
    if not isinstance(perfect, bool | np.bool_):
        raise TypeError(f"perfect must be True or False, not {perfect!r}")
    frames: Iterable[ck.Configuration]
    if perfect:
        frames = ck.perfect_samples(model, count, seed, max_sweeps=max_sweeps)
    elif max_sweeps is not None:
        raise ValueError("max_sweeps is only for perfect=True")
    else:
        seeds = np.random.SeedSequence(_kernel.checked_seed(seed)).generate_state(2, np.uint64)
        run = _pilot(model, seeds.tolist())
        frames = ck.frames(model, count, len(run.rho) // _SHARE_BETWEEN_PATTERNS, start=run.state)
    patterns = [np.minimum(f.positions[f.types == 0] * r, window) for f in frames]
    return patterns[0] if nsim is None else patterns
