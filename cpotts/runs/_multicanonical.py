"""Read a run that has weights on the number of clusters K: its passages, and its sweeps' worth."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import cpotts_kernel as ck
from cpotts.runs._samplers import has
from cpotts_kernel import Array

_NEAR_PEAK = 0.1  # of the way between the peaks, in √K
_ORDERED, _DISORDERED = 1, -1


def class_start(clusters: ArrayLike) -> Array:
    """Return the least K of each K's class. Classes are 1/4 wide in √K; K <= 4 stand alone."""
    number = np.sqrt(16 * np.asarray(clusters, np.int64)).astype(np.int64)
    return (number**2 + 15) // 16


def flat_range(log_weights: ArrayLike) -> tuple[int, int] | None:
    """Return the K up to which and from which the weights are constant, unless all are equal."""
    changes = np.flatnonzero(np.diff(np.asarray(log_weights)))
    return (int(changes[0]), int(changes[-1]) + 1) if len(changes) else None


def near_peaks(peaks: tuple[float, float]) -> tuple[float, float]:
    """Return the K up to which and from which a run counts as being at a peak."""
    low, high = np.sqrt(peaks)
    return (low + _NEAR_PEAK * (high - low)) ** 2, (high - _NEAR_PEAK * (high - low)) ** 2


def count_passages(
    clusters: Array, wrapping: Array, d: int, peaks: tuple[float, float] | None, last: int = 0
) -> tuple[int, int]:
    """Return the passages between the phases, and the ``last`` to go on counting with."""
    ordered, disordered = wrapping == d, wrapping == 0
    if peaks is not None:
        low, high = near_peaks(peaks)
        ordered &= clusters <= low
        disordered &= clusters >= high
    phases = np.append(last, _ORDERED * ordered + _DISORDERED * disordered)
    phases = phases[phases != 0]
    return int(np.count_nonzero(np.diff(phases))), int(phases[-1]) if len(phases) else 0


def order_as_wrapping(model: ck.Model, gamma: Array, wrapping: Array) -> Array:
    """Return d in each sweep that is ordered, and 0 in each that is disordered.

    On a torus that is the wrapping. Walls prevent it, so there most particles in one cluster
    mean order.
    """
    return np.where(gamma > 0.5, model.d, 0) if has(model, "pixels") else wrapping


def undoing_factors(log_weights: Array, clusters: Array) -> Array:
    """Return the factor by which each sweep counts once the weights are out; the largest is 1."""
    return as_factors(-log_weights.take(clusters, mode="clip"))


def as_factors(logs: Any) -> Array:
    """Return the factors of these logarithms, of which the largest is 1 and no square vanishes."""
    return np.exp(np.maximum(np.subtract(logs, np.max(logs, initial=-np.inf)), -300))


def effective_count(factors: Array) -> float:
    return float(factors.sum() ** 2 / (factors @ factors))
