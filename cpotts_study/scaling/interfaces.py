"""Round trips, interface tensions and critical activities from the multicanonical runs."""

import functools
import math
from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d

from cpotts.analysis.balance import Budget, balance_point
from cpotts.analysis.results import Result
from cpotts.analysis.reweighting import Ensemble, Histograms
from cpotts.analysis.statistics import Array, Estimate, fit_line, jackknife_error
from cpotts.analysis.weights import flat_range
from cpotts_study.book_data import archived
from cpotts_study.scaling import critical_points

CASES = [(q, T) for q in (10, 50) for T in (0, 0.5)]


def runs(q: int, T: float, plain: bool = False) -> list[Result]:
    """Return the runs that learned their weights, or those to compare with, by rising L."""
    found = [run for run in archived("bottleneck").select(q=q, T=T) if run.spec.learns != plain]
    return sorted(found, key=lambda run: run.spec.sides)


def trip_time(run: Result) -> Estimate:
    """Return the sweeps for a round trip. The error is Poisson's, which is on the safe side."""
    trips = run.round_trips or math.nan
    return Estimate(run.spec.sweeps / trips, run.spec.sweeps / trips**1.5)


def distance(run: Result) -> float:
    """Return how far apart in √K the run's own probes put the two phases."""
    assert run.log_weights is not None
    return float(np.ptp(np.sqrt(flat_range(run.log_weights) or 0)))


class TwoPhaseBox:
    """One weighted run, with its weights taken out."""

    def __init__(self, run: Result) -> None:
        self.L, self.histograms = run.spec.sides[0], Histograms([run])
        self._root = functools.cache(lambda e, odds: balance_point(e, odds, run.spec.z))
        self.z = self.histograms.estimate(lambda e: self._root(e, run.spec.q))
        self._whole_range = np.arange(self.histograms.whole.particles[-1] + 1)

    def _law(self, ensemble: Ensemble) -> Array:
        """Return P(N) where order and disorder weigh the same, slightly smoothed."""
        chances = ensemble.distribution(self._root(ensemble, 1))
        law = np.bincount(ensemble.particles, chances, len(self._whole_range))
        return gaussian_filter1d(law, self.L / 5, mode="constant")

    def density_law(self) -> tuple[Array, Array, Array]:
        """Return densities, the logarithm of their probability density, and its error."""
        volume = self.histograms.whole.volume
        whole, *partial = (self._law(e) for e in (self.histograms.whole, *self.histograms.partial))
        shown = np.flatnonzero(whole > whole.max() / 100)
        n = slice(shown[0], shown[-1] + 1)
        error = jackknife_error(partial)[n] / whole[n]
        return self._whole_range[n] / volume, np.log(whole[n] * volume), error

    @functools.cached_property
    def barrier(self) -> Estimate:
        """The free-energy barrier: how far ln P(N) lies below its peaks, half-way between them."""
        law = self._law(self.histograms.whole)
        middle = int(law @ self._whole_range)
        low, high = law[:middle].argmax(), middle + law[middle:].argmax()
        valley = abs(self._whole_range - (low + high) / 2) <= (high - low) / 10

        def depth(ensemble: Ensemble) -> float:
            law = self._law(ensemble)
            return np.log(law[[low, high]]).mean() - np.log(law[valley].mean())

        return self.histograms.estimate(depth)

    @property
    def depth(self) -> Estimate:
        """The same as ``barrier``."""
        return self.barrier

    @functools.cached_property
    def strip_cost(self) -> Estimate:
        """ln(L / P₁), at the z where order and disorder are equally probable."""
        return self.histograms.estimate(lambda e: np.log(self.L / e.wrapping(self._root(e, 1))[1]))


@functools.cache
def boxes(q: int, T: float) -> list[TwoPhaseBox]:
    return [TwoPhaseBox(run) for run in runs(q, T)]


def half_slope(sizes: list[TwoPhaseBox], cost: Callable[[TwoPhaseBox], Estimate]) -> Estimate:
    """Fit cost = a + 2 σ L, and return σ."""
    values, errors = np.transpose([cost(box) for box in sizes])
    return fit_line([box.L for box in sizes], values, errors)[1] / 2


@functools.cache
def tension(q: int, T: float) -> Budget:
    """Return the interface tension σ from the barriers in the three largest boxes.

    The systematic error is the largest shift on taking two boxes or four, or strips for barriers.
    """
    sizes = boxes(q, T)
    best, *others = (half_slope(sizes[-count:], lambda box: box.barrier) for count in (3, 2, 4))
    others.append(half_slope(sizes[-3:], lambda box: box.strip_cost))
    return Budget(*best, max(abs(other.value - best.value) for other in others), "barriers")


def critical_activity(q: int, T: float) -> Budget:
    """Return the mean pseudo-critical activity of the three largest boxes.

    The systematic error is the larger shift on taking two boxes or four.
    """

    def mean(sizes: list[TwoPhaseBox]) -> Estimate:
        values, errors = np.transpose([box.z for box in sizes])
        return Estimate(np.average(values, weights=errors**-2), (errors**-2).sum() ** -0.5)

    best, *others = (mean(boxes(q, T)[-count:]) for count in (3, 2, 4))
    return Budget(*best, max(abs(other.value - best.value) for other in others), "weights")


def first_order_table() -> pd.DataFrame:
    """Return z_c, the coexisting densities, their jump and the tension, each with its error."""
    rows = []
    for q, T in CASES:
        phases = critical_points.coexistence(q, T)
        estimates = {
            "z_c": critical_points.best(q, T).total,
            "disordered_density": phases.disordered_density,
            "ordered_density": phases.ordered_density,
            "jump": phases.jump,
            "tension": tension(q, T).total,
        }
        row: dict[str, float] = {"q": q, "T": T}
        for name, (value, error) in estimates.items():
            digits = 4 if name == "tension" else 5  # another machine gives other last digits
            row |= {name: round(value, digits), f"{name}_error": round(error, digits)}
        rows.append(row)
    return pd.DataFrame(rows)
