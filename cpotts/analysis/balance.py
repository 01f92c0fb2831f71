"""Measure a box at its wrapping balance, which marks a transition of either order."""

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import brentq, isotonic_regression, minimize_scalar

from cpotts.analysis._numerics import normalised
from cpotts.analysis.reweighting import Ensemble, Histograms
from cpotts.analysis.statistics import Array, Estimate
from cpotts.runs._joint import rough_variance
from cpotts.runs._observables import why_not_at_other_temperatures
from cpotts.runs._samplers import BALANCE

_MOST_STEPS = 50


def phases(wrapping: Array, d: int) -> Array:
    """Reduce rows for 0 to 3 wrapping directions to those for disorder and for order.

    In space any wrapping counts as order, since that drifts least with L.
    """
    return np.array([wrapping[0], wrapping[2] if d == 2 else wrapping[1:].sum(axis=0)])


def balance_point(ensemble: Ensemble, q: float, guess: float, d: int = 2) -> float:
    """Return the z at which P(both directions) = q P(none); for d = 3, P(any) = q P(none)."""
    shares, z = phases(ensemble.wrapping_given_n, d), guess
    sums = np.vstack([shares, shares * ensemble.particles])
    for _ in range(_MOST_STEPS):  # Newton's: the log of the odds rises with ln z by the gap in N
        none, both, sparse, dense = sums @ ensemble.distribution(z)
        step = z * math.log(both / (q * none)) / (dense / both - sparse / none)
        z -= float(step)
        if abs(step) < max(1e-9, 1e-12 * guess):
            return ensemble.checked(z)
    raise RuntimeError(f"no balance point was found near z = {guess:.6g}")


def barrier(ensemble: Ensemble, z: float) -> float:
    """Return the free-energy barrier: how far log P(N) dips below its concave hull, at any z.

    For two peaks this is the depth of the valley once they are tuned to equal heights. z only
    picks the range of N. The histogram is smoothed over a sixth of its standard deviation.
    """
    n = np.arange(ensemble.particles[0], ensemble.particles[-1] + 1)
    p = np.bincount(ensemble.particles - n[0], ensemble.distribution(z))
    p = gaussian_filter1d(p, math.sqrt(p @ (n - p @ n) ** 2) / 6)
    bulk = abs(p.cumsum() - 0.5) < 0.49
    if bulk.sum() < 2 or not p[bulk].all():
        raise ValueError(f"the law of N at z = {z:.6g} is too narrow, or has a gap, for a barrier")
    n, log_p = n[bulk], np.log(p[bulk])
    # The hull's slopes are the falling sequence that is nearest to those of log P(N).
    corners = isotonic_regression(np.diff(log_p), increasing=False).blocks
    return float((np.interp(n, n[corners], log_p[corners]) - log_p).max())


def rough_balance(ensemble: Ensemble, odds: float, d: int, z: float, span: float) -> float:
    """Return the z with these odds, unchecked, or else the nearer of z exp(±span)."""
    shares = phases(ensemble.wrapping_given_n, d)
    if not shares.any(axis=1).all():
        return z * math.exp(span if shares[0].any() else -span)

    log_shares = np.log(shares, out=np.full_like(shares, -np.inf), where=shares > 0)

    def imbalance(shift: float) -> float:
        logs = ensemble.log_density + ensemble.particles * (math.log(z) + shift)
        disorder, order = (normalised(logs + log_share)[1] for log_share in log_shares)
        return float(order - disorder) - math.log(odds)

    if imbalance(-span) > 0 or imbalance(span) < 0:
        return z * math.exp(span if imbalance(span) < 0 else -span)
    return z * math.exp(brentq(imbalance, -span, span))


@dataclass(frozen=True, eq=False, repr=False)
class Reading:
    """The few numbers of a :class:`Box` that a search for a transition needs."""

    #: The side, or all sides if they differ.
    L: Any
    z: Estimate
    #: The z at which order and disorder are equally likely, and plain runs cross most often.
    even: float
    #: The z-derivative of the logarithm of the odds of order against disorder.
    steepness: float
    #: P₁, the chance of wrapping in some directions but not in all.
    partial_wrapping: Estimate
    #: The free-energy barrier: the depth of the valley in log P(N),
    #: where order and disorder are equally likely.
    valley: Estimate
    #: The mean densities given disorder and given order.
    densities: tuple[Estimate, Estimate]
    #: Densities, and their probability density where order and disorder are equally likely.
    histogram: tuple[Array, Array]
    sweeps: int
    weighted: bool
    #: The length of a typical run over its autocorrelation time.
    independent_samples: float = math.inf

    def __repr__(self) -> str:
        sides = " x ".join(f"{side:g}" for side in np.ravel(self.L))
        return (
            f"<Reading of L = {sides}: z = {self.z}, P1 = {self.partial_wrapping}, "
            f"barrier {self.valley}>"
        )

    @property
    def odds_error(self) -> float:
        """The error of the logarithm of the odds of order against disorder."""
        return self.z.error * self.steepness

    @property
    def has_valley(self) -> bool:
        """Whether the free-energy barrier is clearly above the noise."""
        return self.valley.value > max(3 * self.valley.error, 0.02)  # noise always dents a little

    def sweeps_for(self, odds_error: float) -> float:
        """Return the sweeps that would give the odds this error."""
        return self.sweeps * (self.odds_error / odds_error) ** 2


class Box:
    """One q, T and box, in the plane or in space, measured at its own balance point.

    That point is sought near ``guess``, by default the lowest simulated z.
    """

    def __init__(self, histograms: Histograms, guess: float | None = None) -> None:
        BALANCE.check(histograms.spec.model)
        if np.isnan(histograms.whole.wrapping_given_n).any():
            raise ValueError(why_not_at_other_temperatures("wrapping"))
        self.histograms, self.q, self.d = histograms, histograms.q, len(histograms.sides)
        sides = tuple(int(side) if side % 1 == 0 else side for side in histograms.sides)
        #: The side, or all sides if they differ.
        self.L: Any = sides[0] if len(set(sides)) == 1 else sides
        near = guess or histograms.activities[0]
        span = 4 / math.sqrt(1 + rough_variance(histograms.spec, near))  # of ln z: 4 spreads of N

        @functools.cache
        def start(odds: float) -> float:
            return rough_balance(histograms.whole, odds, self.d, near, span)

        @functools.cache
        def root(ensemble: Ensemble, odds: float = self.q) -> float:
            return balance_point(ensemble, odds, start(odds), self.d)

        self._root = root
        self.z = histograms.estimate(root)

    def __repr__(self) -> str:
        return f"<Box of q = {self.q:g} and L = {self.L}, balanced at z = {self.z}>"

    def _densities(self, ensemble: Ensemble) -> Array:
        """Return the mean densities given disorder and given order."""
        law = ensemble.distribution(self._root(ensemble))
        joint = phases(ensemble.wrapping_given_n, self.d) * law
        return joint @ ensemble.particles / joint.sum(axis=1) / ensemble.volume

    def reading(self, sweeps: int = 0, weighted: bool = False) -> Reading:
        """Return the summary, with a note of the runs that it came from."""
        whole, estimate, root = self.histograms.whole, self.histograms.estimate, self._root
        even, volume = root(whole, 1), whole.volume
        sparse = estimate(lambda e: self._densities(e)[0])
        dense = estimate(lambda e: self._densities(e)[1])
        return Reading(
            L=self.histograms.spec.model.L,
            z=self.z,
            even=even,
            steepness=(dense.value - sparse.value) * volume / self.z.value,
            partial_wrapping=estimate(lambda e: e.wrapping(root(e))[1 : self.d].sum()),
            valley=estimate(lambda e: barrier(e, root(e, 1))),
            densities=(sparse, dense),
            histogram=(whole.particles / volume, whole.distribution(even) * volume),
            sweeps=sweeps,
            weighted=weighted,
            independent_samples=self.histograms.independent_samples,
        )

    def wrapping(self, directions: int) -> Estimate:
        """Return the chance of wrapping in just so many directions."""
        return self.histograms.estimate(lambda e: e.wrapping(self._root(e))[directions])

    def largest(self) -> Estimate:
        """Return the mean size of the largest cluster."""
        return self.histograms.estimate(lambda e: e.largest(self._root(e)))

    def steepness(self) -> Estimate:
        """Return the z-derivative of P(order) - P(disorder), which grows as L^(1/ν)."""

        def slope(e: Ensemble) -> float:
            disorder, order = phases(e.wrapping_given_n, self.d)
            return e.slope(order - disorder, self._root(e))

        return self.histograms.estimate(slope)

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
        """Return the free-energy barrier, from the range of N at the balance."""
        return self.histograms.estimate(lambda e: barrier(e, self.z.value))

    def jump(self) -> Estimate:
        """Return the mean density given order, less that given disorder."""
        return self.histograms.estimate(lambda e: np.diff(self._densities(e))[0])


@dataclass(frozen=True)
class Budget:
    """A value with its statistical and its systematic error."""

    value: float
    statistical: float
    systematic: float
    method: str

    @property
    def total(self) -> Estimate:
        """The value, with both errors in quadrature."""
        return Estimate(self.value, math.hypot(self.statistical, self.systematic))
