"""Measure a box at its wrapping balance, which marks a transition of either order."""

import functools
import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import minimize_scalar, newton
from scipy.spatial import ConvexHull

from cpotts.analysis.reweighting import Ensemble, Histograms
from cpotts.analysis.statistics import Array, Estimate


def phases(wrapping: Array, d: int) -> Array:
    """Reduce rows for 0 to 3 wrapping directions to those for disorder and for order.

    In space any wrapping counts as order, since that drifts least with L.
    """
    return np.array([wrapping[0], wrapping[2] if d == 2 else wrapping[1:].sum(axis=0)])


def balance_point(ensemble: Ensemble, q: float, guess: float, d: int = 2) -> float:
    """Return the z at which P(both directions) = q P(none); for d = 3, P(any) = q P(none)."""

    def imbalance(z: float) -> float:
        none, both = phases(ensemble.wrapping_given_n @ ensemble.distribution(z), d)
        return math.log(both / (q * none))

    return ensemble.checked(
        newton(imbalance, guess, x1=guess * 1.001, tol=max(1e-9, 1e-12 * guess))
    )


def barrier(ensemble: Ensemble, z: float) -> float:
    """Return how far log P(N) dips below its concave hull, which z does not affect.

    For two peaks this is the depth of the valley once they are tuned to equal heights. z only
    picks the range of N. The histogram is smoothed over a sixth of its standard deviation.
    """
    n = np.arange(ensemble.particles[0], ensemble.particles[-1] + 1)
    p = np.bincount(ensemble.particles - n[0], ensemble.distribution(z))
    p = gaussian_filter1d(p, math.sqrt(p @ (n - p @ n) ** 2) / 6)
    bulk = abs(p.cumsum() - 0.5) < 0.49
    n, log_p = n[bulk], np.log(p[bulk])
    floor = [(n[0], log_p.min() - 1), (n[-1], log_p.min() - 1)]
    corners = np.sort(ConvexHull([*zip(n, log_p, strict=True), *floor]).vertices)[:-2]
    return float((np.interp(n, n[corners], log_p[corners]) - log_p).max())


class Box:
    """One q, T and L in the plane, measured at its own balance point."""

    def __init__(self, histograms: Histograms) -> None:
        self.histograms, self.q, self.L = histograms, histograms.q, int(histograms.sides[0])
        self._root = functools.cache(
            lambda ensemble: balance_point(ensemble, self.q, histograms.activities[0])
        )
        self.z = histograms.estimate(self._root)

    def wrapping(self, directions: int) -> Estimate:
        return self.histograms.estimate(lambda e: e.wrapping(self._root(e))[directions])

    def largest(self) -> Estimate:
        return self.histograms.estimate(lambda e: e.largest(self._root(e)))

    def steepness(self) -> Estimate:
        """Return the z-derivative of P(both) - P(none), which grows as L^(1/ν)."""
        return self.histograms.estimate(
            lambda e: e.slope(e.wrapping_given_n[2] - e.wrapping_given_n[0], self._root(e))
        )

    @functools.cached_property
    def peak(self) -> tuple[Estimate, Estimate]:
        """The place and the height of the maximum of ρ′."""

        @functools.cache
        def top(e: Ensemble) -> tuple[float, float]:
            reach = self.z.value / math.sqrt(e.particles.mean())  # moves N by about its spread
            found = minimize_scalar(
                lambda z: -e.slope(e.particles / e.volume, z),
                bounds=(self.z.value - 0.8 * reach, self.z.value + 0.8 * reach),
                options={"xatol": 1e-7},
            )
            return found.x, -found.fun

        estimate = self.histograms.estimate
        return estimate(lambda e: top(e)[0]), estimate(lambda e: top(e)[1])

    def barrier(self) -> Estimate:
        return self.histograms.estimate(lambda e: barrier(e, self.z.value))

    def jump(self) -> Estimate:
        """Return the mean density given wrapping both ways, less that given no wrapping."""

        def difference(e: Ensemble) -> float:
            joint = e.wrapping_given_n[[2, 0]] * e.distribution(self._root(e))
            ordered, disordered = joint @ e.particles / joint.sum(axis=1) / e.volume
            return ordered - disordered

        return self.histograms.estimate(difference)


@dataclass(frozen=True)
class Budget:
    """A value with its statistical and its systematic error."""

    value: float
    statistical: float
    systematic: float
    method: str

    @property
    def total(self) -> Estimate:
        return Estimate(self.value, math.hypot(self.statistical, self.systematic))
