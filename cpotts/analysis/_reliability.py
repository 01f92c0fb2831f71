"""Tell whether a run's means can be trusted, and if not, why."""

from collections.abc import Sequence

import numpy as np

from cpotts.analysis import _blocks
from cpotts.analysis.statistics import RELIABLE_LENGTH, Array, ShortRunWarning
from cpotts.formats._warn import warn_caller
from cpotts.runs import _joint, _multicanonical
from cpotts.runs._columns import BLOCKS
from cpotts.runs._observables import OBSERVABLES, bin_totals, is_recorded
from cpotts.runs._result import RawResult
from cpotts.runs.spec import JOINT, RunSpec

_LEAST_BLOCKS = BLOCKS / 4  # that must effectively count once the weights are out


def watched(run: RawResult) -> list[str]:
    """Return the observables whose autocorrelation tells the run's length."""
    slow = [n for n, o in OBSERVABLES.items() if o.sees_interfaces and is_recorded(o, run.spec)]
    return ["z" if run.measures("z") else "particles", *(slow if run.spec.field else ())]


def block_variances(run: RawResult, bins: dict[str, Array], name: str) -> tuple[float, float]:
    """Return the variance of the blocks' sums of value - mean, and the sum of its squares.

    A weighted sweep enters with its factor, as it does in a mean. Another observable than N lacks
    its scatter within a bin, which makes the run look shorter, if anything.
    """
    block, factors = bins["bin_block"], bins["bin_sweeps"]
    exact = name == "particles"
    values = bins["bin_particles"] if exact else bin_totals(name, bins, run.spec) / factors
    deviations = values - factors @ values / factors.sum()
    sums = np.bincount(block, factors * deviations, BLOCKS)
    return float(sums.var(ddof=1)), float(bins.get("bin_squares", factors) @ deviations**2)


def independent_samples(run: RawResult, bins: dict[str, Array], names: Sequence[str] = ()) -> float:
    """Return the measured sweeps over the longest autocorrelation time that the blocks show."""
    samples = sweeps = float(run.spec.sweeps)
    for scatter, squares in (block_variances(run, bins, name) for name in names or watched(run)):
        limit = squares * sweeps / BLOCKS**2
        samples = min(samples, _blocks.independent_samples(scatter, limit, BLOCKS))
    return samples


def _visits(run: RawResult) -> tuple[Array, Array]:
    """Return the values of K that the measured sweeps had, and how often."""
    if run.spec.keep == JOINT:
        return run.data["cell_clusters"], run.data["cell_sweeps"]
    return np.unique(run.series("clusters"), return_counts=True)


def few_blocks_count(totals: Array) -> bool:
    """Tell from each block's sum of factors whether a short stretch outweighs the rest."""
    return bool(_multicanonical.effective_count(totals) < _LEAST_BLOCKS)


def _about_weights(run: RawResult, bins: dict[str, Array]) -> str | None:
    """Say why the run may have missed states that matter once its weights are out."""
    if (log_weights := run.log_weights) is None or not (
        ends := _multicanonical.flat_range(log_weights)
    ):
        return None
    clusters, counts = _visits(run)
    # A sweep at the lowest weight counts most, whether or not the run ever got there.
    worth = counts @ np.exp(log_weights.min() - log_weights.take(clusters, mode="clip"))
    if worth < min(RELIABLE_LENGTH, run.spec.sweeps / 20):
        return f"it hardly visited K = {log_weights.argmin()}, where its weights are lowest"
    if few_blocks_count(np.bincount(bins["bin_block"], bins["bin_sweeps"])):
        return "once its weights are out, only a short stretch of it counts"
    low, high = _multicanonical.near_peaks(ends)
    if clusters.min() > low or clusters.max() < _multicanonical.class_start(int(high)):
        return f"it never crossed K = {ends[0]} to {ends[1]}, over which its weights vary"
    return None


def _about_cells(run: RawResult, bins: dict[str, Array]) -> str | None:
    """Say so if a joint histogram's cells are too wide for the law of N to be smooth in them."""
    if run.spec.keep != JOINT or (width := _joint.particle_width(run.spec)) == 1:
        return None
    variance = np.cov(bins["bin_particles"], aweights=bins["bin_sweeps"], ddof=0)
    if variance < width**2:
        return f"N varies by less than the cells of keep = 'joint', which are {width} wide"
    return None


def doubt_about_histograms(run: RawResult, bins: dict[str, Array]) -> str | None:
    """Say why a run's histograms may mislead, whatever its autocorrelation time."""
    return _about_weights(run, bins) or _about_cells(run, bins)


def warn_of_doubt(spec: RunSpec, doubt: str | None) -> None:
    if doubt:
        warn_caller(f"the run {spec} may be off by more than its error: {doubt}", ShortRunWarning)
