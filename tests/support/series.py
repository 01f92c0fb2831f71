"""Made-up series, and the means of series against known values."""

import numpy as np
from scipy.signal import lfilter

from cpotts.analysis.statistics import block_estimate


def ar1(count, length, memory, seed=1):
    noise = np.random.default_rng(seed).normal(size=(count, length + 500))
    return lfilter([1], [1, -memory], noise)[:, 500:]


def estimate(series):
    return block_estimate(np.asarray(series, float), 100, warn=False)


def worst(columns, known):
    """Return the largest gap, in standard errors, between the series' means and the known ones."""
    pairs = zip(columns, known, strict=True)
    return max(abs(estimate(column).sigmas_from(value)) for column, value in pairs)
