"""The densities that coexist at z_c, from runs that each keep one pure phase."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cpotts.analysis._blocks import error_factor
from cpotts.analysis.results import BLOCKS, Result
from cpotts.analysis.statistics import Estimate

#: By its start, the directions in which a run's phase wraps.
_WRAPPING = {"disordered": 0, "ordered": 2}
#: A slope carries a run's density so far in ln z, and no further.
_REACH = 0.002


class PureBox(NamedTuple):
    """Disorder and order in one box, at an activity that is taken to be exact."""

    L: float
    densities: tuple[Estimate, Estimate]
    #: Their derivatives by z.
    slopes: tuple[float, float]
    #: The shorter run's length over its autocorrelation time.
    independent_samples: float
    #: The sweeps that wrapped in just one direction, and so belong to neither phase.
    strips: int = 0

    def at_transition(self, z_error: float) -> tuple[Estimate, Estimate, Estimate]:
        """Return both densities and the jump, with the error of z_c, which moves both alike."""
        sparse, dense = self.densities
        slopes = (*self.slopes, self.slopes[1] - self.slopes[0])
        low, high, jump = (
            Estimate(value, math.hypot(error, slope * z_error))
            for (value, error), slope in zip((sparse, dense, dense - sparse), slopes, strict=True)
        )
        return low, high, jump


def _density(run: Result, z: float) -> tuple[Estimate, float]:
    """Return a run's density, moved to z, and its slope."""
    spec, bins = run.spec, run.bins()
    if (bins["bin_wrapping"] == 2 - _WRAPPING[spec.start]).any():
        raise ValueError(f"the run {spec} left its phase")
    if run.doubt:
        raise ValueError(f"the run {spec} cannot be trusted: {run.doubt}")
    if abs(math.log(z / spec.z)) > _REACH:
        raise ValueError(f"the run {spec} is too far from z = {z:.6g}")
    variance = np.cov(bins["bin_particles"], aweights=bins["bin_sweeps"], ddof=0)
    slope, (value, error) = float(variance) / (spec.volume * spec.z), run.mean("rho")
    error *= error_factor(run.independent_samples, BLOCKS)
    return Estimate(value + slope * (z - spec.z), error), slope


def pure_boxes(runs: Sequence[Result], z: float) -> list[PureBox]:
    """Read one model's runs, by rising L. Of each box and start, the longest run counts."""
    longest = {
        (run.spec.sides[0], run.spec.start): run
        for run in sorted(runs, key=lambda run: run.spec.sweeps)
    }
    boxes = []
    for L in sorted({L for L, _ in longest}):
        if lacking := [start for start in _WRAPPING if (L, start) not in longest]:
            raise ValueError(f"the box L = {L:g} has no run that starts {lacking[0]}")
        pair = [longest[L, start] for start in _WRAPPING]
        (sparse, low), (dense, high) = (_density(run, z) for run in pair)
        samples = min(run.independent_samples for run in pair)
        strips = sum(b["bin_sweeps"][b["bin_wrapping"] == 1].sum() for b in map(Result.bins, pair))
        boxes.append(PureBox(L, (sparse, dense), (low, high), samples, round(strips)))
    return boxes
