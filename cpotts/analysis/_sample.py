"""What one run gives to multiple-histogram reweighting."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from cpotts.analysis.results import Result
from cpotts.runs import _bins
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
    def of(cls, run: Result, bins: dict[str, Array], particles: Array) -> "Sample":
        """Scale a weighted run's sums at each N to the number of sweeps that effectively count.

        Any scale would be right. This one makes each run count at the N that it knows well.
        """
        if run.log_weights is None:
            return cls(run.spec.z, bins, np.zeros(len(particles)), b"")
        seen, n = np.unique(bins["bin_particles"], return_inverse=True)
        scale = np.bincount(n, bins["bin_sweeps"]) / np.bincount(n, bins["bin_squares"])
        # Smoothed, or a run would count for more where it happens to have missed a heavy sweep.
        smooth = gaussian_filter1d(np.log(scale), _SMOOTHING, mode="nearest")
        sums = bins.keys() - {*_bins.KEYS, "bin_squares"}
        scaled = {name: bins[name] * np.exp(smooth[n]) for name in sums}
        bias = np.interp(particles, seen, smooth)
        return cls(run.spec.z, bins | scaled, bias, run.log_weights.tobytes())
