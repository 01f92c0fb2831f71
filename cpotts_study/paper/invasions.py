"""What the invaded-cluster runs estimate, and how far their errors can be trusted."""

import functools

import numpy as np

from cpotts.analysis.statistics import Array, Estimate, block_estimate, jackknife
from cpotts_study.book_data import archived

_BLOCKS = 20


def sides(q: int, rho: float = 0) -> list[float]:
    return archived("invaded").select(q=q, T=0, fixed_density=rho).values("L")


@functools.cache
def series(q: int, L: float, T: float = 0, rho: float = 0) -> Array:
    """Return every iteration's proposals per volume. ``rho`` is 0 for the percolation rule."""
    runs = archived("invaded").select(q=q, L=L, T=T, fixed_density=rho)
    return np.concatenate([run.series("z") for run in runs])


def mean(q: int, L: float, T: float = 0, rho: float = 0) -> Estimate:
    return block_estimate(series(q, L, T, rho), _BLOCKS)


def median(q: int, L: float) -> Estimate:
    """Return the mean of the blocks' medians, since a jackknife fails for a median."""
    return block_estimate(np.median(series(q, L).reshape(_BLOCKS, -1), axis=1), _BLOCKS)


def tail_exponent(q: int, L: float, share: float = 0.01) -> Estimate:
    """Return Hill's estimate of α in P(z > x) ∝ x^(-α), from that share of the largest values."""
    values = series(q, L)
    excess = np.log(np.maximum(values / np.quantile(values, 1 - share), 1)).reshape(_BLOCKS, -1)
    sums = np.column_stack([np.count_nonzero(excess, axis=1), excess.sum(axis=1)])
    return jackknife(lambda rows: rows[:, 0].sum() / rows[:, 1].sum(), sums)
