"""The means of a run's sweeps, each marked with the run that it comes from."""

import hashlib
import math
from typing import Any

import numpy as np

from cpotts.analysis._estimate import Estimate, measured
from cpotts.analysis._fluctuations import Fluctuation, Origin, block_sums
from cpotts.analysis.statistics import jackknife_error, mean_estimate
from cpotts.runs._columns import BLOCKS
from cpotts.runs._result import RawResult
from cpotts.runs.spec import JOINT
from cpotts_kernel import Array

_PAPERS_BLOCKS = 10


def origin_of(run: RawResult) -> Origin:
    """Name a chain by a few of its sweeps, which are there however it was run and kept.

    Chains of one seed that throw the same candidates are correlated too, whatever their T or
    start. Two independent chains with one name would only be taken as aligned, which does no harm.
    """
    spec, stored = run.spec, len(run.data["particles"])
    rows = np.arange(11) if spec.keep == JOINT else 2 ** np.arange(11) - 1
    digest = hashlib.blake2b(np.array([spec.z, spec.T, spec.length], float).data, digest_size=12)
    for name in ("particles", "largest", "d_perc", "proposals"):
        digest.update(run.data[name][rows[rows < stored]].astype(float).tobytes())
    stream = [(seed, spec.q, spec.z, spec.sides)] if (seed := spec.seed) >= 0 else []
    return Origin.of_run([digest.digest(), *stream], run.done - spec.burn_in)


def from_jackknife(value: Any, leave_one_out: Any, origin: Origin) -> Estimate:
    """Return an estimate from its values without each of the blocks in turn."""
    error, partial = jackknife_error(leave_one_out), np.asarray(leave_one_out, float)
    with np.errstate(invalid="ignore"):
        partial = partial - partial[0]
        shifts = (partial.mean(axis=0) - partial) * math.sqrt(1 - 1 / len(partial))
    return measured(value, Fluctuation.of_shifts(np.moveaxis(shifts, 0, -1), origin), error)


def ratio_of_sums(totals: Array, counts: Array, origin: Origin) -> Estimate:
    """Return Σ totals / Σ counts, from the sums over each block along the last axis."""
    others = ~np.eye(BLOCKS, dtype=bool)  # added anew, as a difference would lose the small ones
    partial = np.moveaxis(totals @ others / (counts @ others), -1, 0)
    return from_jackknife(totals.sum(axis=-1) / counts.sum(axis=-1), partial, origin)


def weighted_mean(values: Array, factors: Array, origin: Origin) -> Estimate:
    """Average samples that each count with a factor."""
    totals = block_sums(np.moveaxis(values, 0, -1) * factors)
    return ratio_of_sums(totals, block_sums(factors), origin)


def mean_of_blocks(value: float, means: Array, origin: Origin) -> Estimate:
    shifts = (means - means[0] - (means - means[0]).mean()) / math.sqrt(BLOCKS * (BLOCKS - 1))
    return measured(value, Fluctuation.of_shifts(shifts, origin))


def without_error(value: Any) -> Estimate:
    """Return a mean of too few sweeps to tell its error."""
    return measured(value, Fluctuation.independent(np.nan * value))


def cautious_mean(series: Array, origin: Origin) -> Estimate:
    """Return the mean, with the larger of the paper's ten-block error and the one from τ."""
    if len(series) < _PAPERS_BLOCKS:
        return without_error(series.mean(axis=0))
    value, error = mean_estimate(series, warn=False)
    values = np.moveaxis(np.asarray(series, float), 0, -1)
    shifted = values[..., len(series) % _PAPERS_BLOCKS :] - values[..., :1]
    means = shifted.reshape(*values.shape[:-1], _PAPERS_BLOCKS, -1).mean(axis=-1)
    error = np.maximum(error, means.std(ddof=1, axis=-1) / math.sqrt(_PAPERS_BLOCKS))
    return measured(value, Fluctuation.of_series(values, error, origin), error)
