"""Average over a chain's frames, with any weights taken out."""

import numpy as np

from cpotts.analysis import _averages, _reliability
from cpotts.analysis._fluctuations import Origin, block_sums
from cpotts.analysis.statistics import Array, Estimate, ShortRunWarning, block_estimate
from cpotts.formats._warn import warn_caller
from cpotts.runs._columns import BLOCKS


def warn_of_short_chain(slowest: Array, factors: Array) -> None:
    """Warn if the blocks of a series are too short, or if a few of them outweigh the rest."""
    if np.ptp(factors) == 0:
        block_estimate(slowest, BLOCKS)
    elif _reliability.few_blocks_count(block_sums(factors)):
        message = "once the weights are out, only a short stretch of the frames counts"
        warn_caller(message, ShortRunWarning)
    else:
        block_estimate(factors * (slowest - np.average(slowest, weights=factors)), BLOCKS)


def weighted_mean(values: Array, factors: Array, particles: Array, warn: bool) -> Estimate:
    if len(values) < BLOCKS:
        raise ValueError(f"weighted frames must be at least {BLOCKS}, not {len(values)}")
    if warn:
        warn_of_short_chain(particles, factors)
    return _averages.weighted_mean(values, factors, Origin.of_series(len(values)))
