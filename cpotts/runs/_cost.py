"""What a sweep costs: a fixed measure of work, and a guess of the time."""

import math
from typing import Any

from cpotts import _kernel
from cpotts.formats import potentials
from cpotts.runs._volumes import ball_volumes, excluded_volume

_SECONDS_BY_SAMPLER = {"birth-death": 1e-3}  # for those that are unlike a scan


def _soft_neighbours(spec: Any) -> float:
    """Return roughly how many particles a candidate must weigh one by one for the background."""
    background, d = potentials.from_shells(spec.background), len(spec.sides)
    if not background or _kernel.energies(background, spec.T)[1] in ((0,), (math.inf,)):
        return 0.0
    excluded = max(excluded_volume(spec.T, d, background), 1e-12)
    return math.log1p(spec.z * excluded) / excluded * float(ball_volumes(background.range, d))


def nominal_seconds(spec: Any) -> float:
    """Return the work in a scan's sweep, for a ``RunSpec`` without a field.

    ``locate`` chooses its runs by this, so other numbers here would give other answers. A test
    pins them. To follow a faster kernel, tune :func:`guessed_seconds`.
    """
    per_particle = (70 + (2 if spec.T == 0 else 4) * spec.q) * (4, 1, 2)[len(spec.sides) - 1]
    per_particle *= 1.3 if spec.background else 1
    per_particle += 30 * _soft_neighbours(spec)
    seconds = 1e-9 * (per_particle * (spec.z or 5) * spec.volume + 200 * spec.q + 2000)
    return seconds * (1.3 if spec.weighted else 1) * (1.5 if len(spec.potential) > 1 else 1)


def guessed_seconds(spec: Any) -> float:
    """Return a sweep's time, for progress bars and the length of pieces. No result rests on it."""
    seconds = _SECONDS_BY_SAMPLER.get(spec.sampler) or nominal_seconds(spec)
    if spec.field and spec.field.values is not None:
        seconds *= max(float(spec.field.values.max()), 1e-3) * (1.3 if spec.field.has_pixels else 1)
    return seconds
