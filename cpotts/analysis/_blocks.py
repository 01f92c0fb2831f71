"""Tell from a run's blocks how many independent samples it holds.

Blocks that are short beside the autocorrelation time resemble their neighbours. Their scatter then
stops growing, and an error from it is too small however carefully it is computed. The formulas
take the correlation to fade as one exponential, as it does when a chain flips between two phases.
"""

import math
from typing import Any

from numpy.typing import NDArray
from scipy.optimize import brentq

_SHORTEST, _LONGEST = 1e-3, 1e12  # blocks, in decay times


def _variance_of_mean(length: float) -> float:
    """Return the variance of a mean over so many decay times, over that of one sample."""
    return 2 * (length + math.expm1(-length)) / length**2


def _scatter(length: float, blocks: int) -> float:
    """Return the expected sample variance of the means of blocks of this length."""
    return (_variance_of_mean(length) - _variance_of_mean(blocks * length)) * blocks / (blocks - 1)


def independent_samples(block_variance: float, variance: float, blocks: int) -> float:
    """Return a run's length over τ, from the variances of its block means and of its samples."""
    if not variance > 0:
        return math.inf

    def excess(log_length: float) -> float:
        length = math.exp(log_length)
        seen = 1 - _variance_of_mean(blocks * length)  # a short run misses some of the variance
        return _scatter(length, blocks) / seen - block_variance / variance

    low, high = math.log(_SHORTEST), math.log(_LONGEST)
    if excess(low) <= 0 or excess(high) >= 0:
        return 1.0 if excess(low) <= 0 else math.inf
    return 1 / _variance_of_mean(blocks * math.exp(brentq(excess, low, high)))


def samples_in_series(values: NDArray[Any], blocks: int = 20) -> float:
    """Return the same of a series. In a short one, Sokal's window would miss a slow tail."""
    blocks = min(blocks, len(values))
    table = (values[len(values) % blocks :] - values[0]).reshape(blocks, -1)
    return independent_samples(table.mean(axis=1).var(ddof=1), table.var(), blocks)


def error_factor(samples: float, blocks: int) -> float:
    """Return what an error from blocks must grow by, for deviations of one error on average.

    One part makes up for the correlation between blocks. The other is the width of Student's t,
    since the error is itself an estimate.
    """
    length = min(max(2 * samples / blocks, _SHORTEST), _LONGEST)
    bias = blocks * _variance_of_mean(blocks * length) / _scatter(length, blocks)
    return math.sqrt(bias * (blocks - 1) / (blocks - 3))
