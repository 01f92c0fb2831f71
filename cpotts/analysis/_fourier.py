"""Sum plane waves over points, as products of one wave along each axis."""

import math
from collections.abc import Sequence

import numpy as np

from cpotts_kernel import Array

_MOST_WAVES = 2**21  # in memory at once
_LONG = 1000  # modes along one axis, from which they are built of a coarse and a fine wave


def _waves(phases: Array, count: int) -> Array:
    return np.vander(np.exp(1j * phases), count, increasing=True)


def _plane(rows: Array, columns: Array) -> Array:
    """Sum the products of waves. A column's cosine and sine serve for k and for -k."""
    products = (columns.view(float).T @ rows.view(float)).view(complex).T
    even, odd = products[:, ::2], 1j * products[:, 1::2]
    return np.hstack([(even - odd)[:, :0:-1], even + odd])


def _ring(phases: Array, count: int) -> Array:
    if count < _LONG:
        return _waves(phases, count).sum(axis=0)
    fine = math.isqrt(count) + 1
    return (_waves(fine * phases, fine).T @ _waves(phases, fine)).ravel()[:count]


def _some(phases: Array, most: Sequence[int]) -> Array:
    if len(most) == 1:
        return _ring(phases[:, 0], most[0] + 1)
    axes = [_waves(phases[:, axis], count + 1) for axis, count in enumerate(most)]
    if len(most) == 2:
        return _plane(*axes).ravel()
    second = np.hstack([axes[1][:, :0:-1].conj(), axes[1]])
    return np.ravel([_plane(wave[:, None] * second, axes[2]) for wave in axes[0].T])


def fourier_sums(sides: Sequence[float], most: Sequence[int], points: Array) -> Array:
    """Return Σ exp(i k x) for up to so many modes along each axis.

    The first axis has only k >= 0, since opposite modes are conjugate.
    """
    waves = sum(most) + 1 if len(most) > 1 else min(most[0] + 1, 2 * _LONG)
    parts = np.array_split(2 * np.pi * points / sides, 1 + len(points) * waves // _MOST_WAVES)
    return sum((_some(part, most) for part in parts[1:]), _some(parts[0], most))
