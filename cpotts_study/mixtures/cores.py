"""Transitions at T = 0 of discs and spheres, which have a hard core between all pairs."""

import functools
import math
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from cpotts.analysis import exact
from cpotts.analysis._blocks import error_factor
from cpotts.analysis.balance import Box, Reading
from cpotts.analysis.fitting import Misfit, first_coefficient, linear_fit, with_rivals
from cpotts.analysis.results import BLOCKS
from cpotts.analysis.reweighting import Histograms
from cpotts.analysis.statistics import Estimate
from cpotts.campaigns.archive import Archive
from cpotts.transitions.boxes import _calibrated
from cpotts.transitions.drift import _fit, critical_activity  # noqa: F401 (released name)
from cpotts_study.book_data import archived, published
from cpotts_study.scaling import flow, searches

#: The diameters at which two types were run, and those for four and five.
CORES = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7)
FLOW_CORES = (0.5, 0.6)


def _runs(q: int, d: int, core: float) -> Archive:
    return archived("cores").select(q=q, d=d, background=f"{core}:inf" if core else "none")


@functools.cache
def boxes(q: int, d: int, core: float) -> list[Box]:
    runs = _runs(q, d, core)
    return [Box(Histograms(runs.select(L=L))) for L in runs.values("L")]


@functools.cache
def readings(q: int, d: int, core: float) -> list[Reading]:
    """Return what each box shows at its pseudo-critical z, with errors as in ``cpotts locate``."""
    return [_calibrated(box.reading()) for box in boxes(q, d, core)]


def _powers(d: int) -> tuple[float, float]:
    """Return the Ising class's ν and ω."""
    if d == 2:
        return exact.critical_exponents(2)[0], exact.correction_exponent(2)
    return published("ising_nu").value, published("ising_omega").value


def _measured(d: int, core: float, measure: Callable[[Box], Estimate]) -> list[Estimate]:
    """Measure each box of two types, with errors enlarged as in ``readings``."""
    factors = [error_factor(box.independent_samples, BLOCKS) for box in readings(2, d, core)]
    found = map(measure, boxes(2, d, core))
    return [Estimate(y.value, y.error * k) for y, k in zip(found, factors, strict=True)]


def activity(d: int, core: float) -> tuple[Estimate, Misfit]:
    """Return z_c of two types, by the rules of ``cpotts locate``.

    For d = 3 the smallest cube is left out, and the shift that it would bring counts as error.
    """
    whole, misfit = all_boxes(d, core)
    if d == 2:
        return whole, misfit
    best, misfit = _drift(readings(2, d, core)[1:], d)
    return with_rivals(best, [whole.value], "extrapolation").total, misfit


def all_boxes(d: int, core: float) -> tuple[Estimate, Misfit]:
    """Return z_c from all five boxes. For d = 3, χ² rejects one of these fits."""
    return _drift(readings(2, d, core), d)


def repeats() -> Misfit:
    """Return how the drift fits the second runs alone, where there are any."""
    again = [(d, _runs(2, d, core)) for d in (2, 3) for core in CORES]
    fresh = [
        (d, [_calibrated(Box(Histograms([run])).reading()) for run in runs if run.spec.replica])
        for d, runs in again
    ]
    return total([_drift(found, d)[1] for d, found in fresh if found])


def _drift(found: list[Reading], d: int) -> tuple[Estimate, Misfit]:
    limit = _fit(found, d, phases_separate=False)
    return Estimate(limit.value, limit.error), Misfit(*limit.misfit)


def _balanced_density(box: Box) -> Estimate:
    return box.histograms.estimate(lambda e: e.density(box._root(e)))


@functools.cache
def density(d: int, core: float) -> tuple[Estimate, Misfit]:
    """Return ρ_c from ρ_L = ρ_c + L^(1/ν - d) (a + b L^(-ω)), each box at its pseudo-critical z.

    The jackknife moves that activity too, so its error is included. The alternative fits have
    half and twice the power ω.
    """
    sides = np.array([box.L for box in boxes(2, d, core)], float)
    densities = _measured(d, core, _balanced_density)
    nu, omega = _powers(d)
    (best, misfit), *rivals = (
        first_coefficient(
            [sides**k for k in (0, 1 / nu - d, 1 / nu - d - factor * omega)], densities
        )
        for factor in (1, 0.5, 2)
    )
    others = (rival.value for rival, _ in rivals)
    budget = with_rivals(best, others, "extrapolation", misfit.chi_squared / misfit.freedom)
    return budget.total, misfit


def critical_table() -> pd.DataFrame:
    """Return z_c and ρ_c of two types for each diameter of the core, with their errors."""
    rows = [
        (d, core, *activity(d, core)[0], *density(d, core)[0]) for d in (2, 3) for core in CORES
    ]
    columns = ["d", "core", "z_c", "z_c_error", "rho_c", "rho_c_error"]
    return pd.DataFrame(rows, columns=columns).round(5)  # another machine gives other last digits


def searched(d: int, core: float) -> Estimate:
    """Return the z_c that a call of ``cpotts locate`` found, from runs of its own."""
    (request,) = (r for r in searches.requests() if (r.q, r.d, r.core) == (2, d, core))
    limit = searches.survey(request).limit
    return Estimate(limit.value, limit.error)


def universal(d: int, core: float) -> list[tuple[Estimate, Misfit]]:
    """Return P₁, ν and the largest cluster's dimension, each with one correction to scaling."""
    found = readings(2, d, core)
    sides = np.array([box.L for box in found], float)
    terms = [sides**0, sides ** -_powers(d)[1]]
    (inverse, misfit), dimension = (
        first_coefficient([np.log(sides), *terms], [_log(y) for y in _measured(d, core, measure)])
        for measure in (Box.steepness, Box.largest)
    )
    return [
        first_coefficient(terms, [box.partial_wrapping for box in found]),
        (1 / inverse, misfit),
        dimension,
    ]


def _log(y: Estimate) -> Estimate:
    return Estimate(math.log(y.value), y.error / y.value)


def ising(d: int) -> tuple[Estimate | float | None, ...]:
    """Return the Ising class's P₁, ν and dimension. We know of no published P₁ for d = 3."""
    if d == 2:
        return exact.critical_wrapping(2)[1], *exact.critical_exponents(2)
    return None, published("ising_nu"), (d + 2 - published("ising_eta")) / 2


def _mean(estimates: Sequence[Estimate]) -> tuple[Estimate, Misfit]:
    return first_coefficient([np.ones(len(estimates))], estimates)


def pooled(estimates: Sequence[Estimate]) -> tuple[Estimate, Misfit]:
    """Return the mean of independent estimates, and their scatter, which may enlarge its error."""
    mean, scatter = _mean(estimates)
    growth = max(1, scatter.chi_squared / scatter.freedom) ** 0.5
    return Estimate(mean.value, mean.error * growth), scatter


class Doublings:
    """The changes of P₁ from L to 2L for one core, against the curve of point particles."""

    def __init__(self, q: int, core: float) -> None:
        found = readings(q, 2, core)
        sides = np.array([box.L for box in found])
        values, errors = np.transpose([box.partial_wrapping for box in found])
        small, large = flow.Chances(0 * sides, sides, values, errors).doublings()
        curve, noise = flow.Curve(q, flow.Options()), np.diag(errors)
        L, self.chances = sides[small], values[small]
        changes = values[large] - values[small] - curve.correction(0 * L, L)
        #: Less the point particles' correction to scaling.
        self.changes = list(map(Estimate, changes, np.hypot(errors[small], errors[large])))
        # Pairs share boxes, and a small box's error also moves it sideways.
        moves = noise[large] - noise[small] * (1 + curve.step.deriv()(values[small, None]))
        gaps, covariance = changes - curve.step(self.chances), moves @ moves.T
        self.misfit = Misfit(float(gaps @ np.linalg.solve(covariance, gaps)), len(gaps))
        #: The same with a term in 1/L² of the core's own, since corrections are not universal.
        self.refitted = Misfit(
            linear_fit([L**-2.0], gaps, covariance)[1] * (len(gaps) - 1), len(gaps) - 1
        )


def shift(q: int) -> tuple[Estimate, Misfit]:
    """Return the mean of what a core adds to P₁, over the boxes that point particles have too."""
    points = {box.L: box.partial_wrapping for box in flow.boxes(q, 0)}
    shifts = []
    for L, without in points.items():  # the cores share this value, so they are pooled first
        same = [b.partial_wrapping for s in FLOW_CORES for b in readings(q, 2, s) if b.L == L]
        if same:
            shifts.append(_mean(same)[0] - without)
    return pooled(shifts)


def total(misfits: Sequence[Misfit]) -> Misfit:
    return Misfit(sum(m.chi_squared for m in misfits), sum(m.freedom for m in misfits))
