"""What one run gives to multiple-histogram reweighting."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from cpotts.analysis.results import Result
from cpotts.runs import _bins
from cpotts.runs._multicanonical import as_factors, effective_count
from cpotts.runs._observables import only_in_series
from cpotts.runs._result import binned_series, undoing_logs
from cpotts_kernel import Array

_SMOOTHING = 2.0  # values of N


@dataclass(frozen=True, eq=False)
class Sample:
    """A run's histograms, which follow the law at z times exp(log_bias) in N."""

    z: float
    bins: dict[str, Array]
    log_bias: Array  # [N]
    weights: bytes  # tells which runs are of one chain; empty without weights

    @classmethod
    def of(cls, run: Result, z: float, bins: dict[str, Array], particles: Array) -> "Sample":
        """Where sweeps count with factors, scale the sums at each N to what they are worth.

        Any scale would be right. This one makes each run count at the N that it knows well.
        """
        weights = b"" if run.log_weights is None else run.log_weights.tobytes()
        if "bin_squares" not in bins:
            return cls(z, bins, np.zeros(len(particles)), weights)
        seen, n = np.unique(bins["bin_particles"], return_inverse=True)
        scale = np.bincount(n, bins["bin_sweeps"]) / np.bincount(n, bins["bin_squares"])
        # Smoothed, or a run would count for more where it happens to have missed a heavy sweep.
        smooth = gaussian_filter1d(np.log(scale), _SMOOTHING, mode="nearest")
        sums = bins.keys() - {*_bins.KEYS, "bin_squares"}
        scaled = {name: bins[name] * np.exp(smooth[n]) for name in sums}
        return cls(z, bins | scaled, np.interp(particles, seen, smooth), weights)


class Moved(NamedTuple):
    """A run as a sample of the wanted temperature."""

    z: float
    bins: dict[str, Array]
    #: The share of its sweeps that still count.
    overlap: float = 1.0


def why_not_at(run: Result, T: float) -> str | None:
    """Say why a run tells nothing of this temperature."""
    spec = run.spec
    if spec.T == T:
        return None
    if not (spec.T and T):
        return "a run at T = 0 says nothing of T > 0, and the other way round"
    if "energy" not in spec.recorded:
        return "that needs energy=True"
    if spec.keep != "series":
        return f"that needs N and H of each sweep, which keep = {spec.keep!r} drops; use 'series'"
    return None


def energy_logs(run: Result, T: float) -> Array:
    """Return the logarithm of the factor that takes each sweep to another temperature."""
    if reason := why_not_at(run, T):
        raise ValueError(f"cannot reweight the run {run.spec} to T = {T:g}: {reason}")
    energy = run.total_energy
    if run.spec.T == T or energy is None:
        return np.zeros(run.done - run.spec.burn_in)
    return (1 / run.spec.T - 1 / T) * energy


def moved(run: Result, own_bins: dict[str, Array], T: float) -> Moved:
    """Take a run to T.

    H rises with N, so a change of T acts partly as one of z. That part is left to the activity
    that the run then stands for, and only the rest goes into the sweeps' factors.
    """
    more = only_in_series(run.spec) if run.spec.keep == "series" else []
    if run.spec.T == T:
        return Moved(run.spec.z, binned_series(run, None, more) if more else own_bins)
    logs, excess = energy_logs(run, T), run.particles - run.particles.mean()
    trend = float(logs @ excess / max(excess @ excess, 1))
    logs -= trend * excess
    before, after = (effective_count(as_factors(undoing_logs(run) + x)) for x in (0, logs))
    z = run.spec.z * math.exp(-np.clip(trend, -100, 100))
    return Moved(z, binned_series(run, logs, more), (after - 1) / max(before - 1, 1))
