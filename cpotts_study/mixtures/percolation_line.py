"""Where the commoner of two hard types percolates, off the diagonal of equal activities."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

import cpotts_kernel as ck
from cpotts.analysis.balance import balance_point
from cpotts.analysis.reweighting import Histograms
from cpotts.analysis.statistics import Array, Estimate, mean_estimate
from cpotts_study.book_data import archived
from cpotts_study.mixtures.liquid_vapour import Fit, fit, with_rival

#: The values of z_1 / z_0 in the campaign.
RATIOS = (0.25, 0.5, 0.75, 0.9, 0.97, 0.99, 0.997)


class _Crossing(NamedTuple):
    """One box on one ray, where wrapping both ways is as likely as not wrapping."""

    L: float
    z_0: Estimate
    #: The derivative of the density along the ray, which grows as the volume at a jump.
    slope: Estimate


def _crossing(box: Histograms) -> _Crossing:
    z_0 = box.estimate(lambda e: balance_point(e, 1, box.activities[0]))
    slope = box.estimate(lambda e: e.slope(e.particles / e.volume, z_0.value))
    return _Crossing(box.sides[0], z_0, slope)


@functools.cache
def crossings(ratio: float) -> list[_Crossing]:
    """Return the boxes of a ray, by rising L."""
    runs = archived("liquid_vapour").select(field=[1, ratio])
    return [_crossing(Histograms(runs.select(L=L))) for L in runs.values("L")]


def threshold(ratio: float) -> Estimate:
    """Return z_0 in the largest box."""
    return crossings(ratio)[-1].z_0


def approach(ratios: Sequence[float]) -> Fit:
    """Fit log x = c + log(y) / p + a x, where x = z_c - (z_0 + z_1) / 2 and y = z_0 - z_1."""
    measured, r = [threshold(ratio) for ratio in ratios], np.array(ratios)
    centre, errors = np.transpose(measured)

    def problem(z_0: Array, z_c: float) -> tuple[list[Array | float], Array, Array]:
        x, y = z_c - z_0 * (1 + r) / 2, z_0 * (1 - r)
        return [np.log(y), 1, x], np.log(x), errors * (1 + r) / 2 / x

    inverse = fit(problem, measured, 2)
    return inverse._replace(estimate=1 / inverse.estimate)


@functools.cache
def exponent() -> Fit:
    """Return the power by which the line nears the diagonal; the rival has one ray fewer."""
    return with_rival(approach(RATIOS[2:]), approach(RATIOS[3:]))


def susceptibility(z_0: float, ratio: float, L: int) -> Estimate:
    """Return the variance of N_0 - N_1 over the volume, from a new run."""
    model = ck.Model(2, z_0, L=L, field=[1, ratio])
    sweeps = max(1200, 500_000 // L**2)  # a small box must show its rare visits to the vapour
    run = ck.simulate(model, sweeps, burn_in=250, seed=L, count_types=True, progress=False)
    assert run.type_counts is not None
    excess = run.type_counts @ [1, -1]
    return mean_estimate((excess - excess.mean()) ** 2 / model.volume)
