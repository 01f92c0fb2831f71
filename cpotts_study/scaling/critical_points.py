"""Our best critical activities, by finite-size scaling and by thermodynamic integration."""

import functools
import math
import warnings

import numpy as np

from cpotts.analysis.balance import Box, Budget, balance_point, barrier  # noqa: F401 (released names)
from cpotts.analysis.fitting import Misfit, corrected_limit, corrected_power, linear_fit, propagated  # noqa: F401 (released names)
from cpotts.analysis.pressure import Coexistence, equal_pressures
from cpotts.analysis.results import Result
from cpotts.analysis.reweighting import Histograms
from cpotts.analysis.statistics import (
    Array,  # noqa: F401 (released name)
    Estimate,
    ShortRunWarning,
    fit_line,
    fit_power,
)
from cpotts_study.book_data import archived
from cpotts_study.scaling import _misfits
from cpotts_study.scaling.cubes import (  # noqa: F401 (released names)
    ISING_NU_3D,
    cubes,
    limiting_density,
    mean_wrapping,
    three_dimensions,
)


@functools.cache
def boxes(q: float, T: float) -> list[Box]:
    runs = archived("balance").select(q=q, T=T)
    return [Box(Histograms(runs.select(L=L))) for L in runs.values("L")]


def drift_fit(sizes: list[Box], power: float = 3) -> tuple[Estimate, Estimate, float]:
    """Fit z(L) = z_c + a (L / 8)^(-power); return z_c, a and χ² per degree of freedom."""
    values, errors = np.transpose([box.z for box in sizes])
    return fit_line([(box.L / 8) ** -power for box in sizes], values, errors)


def extrapolate(sizes: list[Box]) -> Budget:
    """Take the pseudo-critical activities to L = ∞ by finite-size scaling.

    The drift's power is not known, so the systematic error is the largest shift when it is
    2 or 4 and not 3, or when the smallest of three or more boxes is left out.
    """
    best = drift_fit(sizes)[0]
    others = [drift_fit(sizes, 2), drift_fit(sizes, 4)]
    if len(sizes) > 2:
        others.append(drift_fit(sizes[1:]))
    shift = max(abs(fit[0].value - best.value) for fit in others)
    return Budget(*best, shift, "wrapping balance")


def short_runs() -> tuple[Result, Result]:
    """Return the two runs of a pure phase that are under 50 τ, as their chapter says."""
    return (
        archived("pressure").one(q=10, T=0.5, z=2.971, start="ordered"),
        archived("pressure_small").one(q=10, T=0, z=2.566, start="crystal"),
    )


def _equal_pressures(campaign: str, q: int, T: float) -> Coexistence:
    runs = archived(campaign).select(q=q, T=T)
    short = [run for run in runs if run.doubt]
    with warnings.catch_warnings():
        if short and all(run in short_runs() for run in short):  # any other still warns
            warnings.simplefilter("ignore", ShortRunWarning)
        return equal_pressures(runs)


@functools.cache
def coexistence(q: int, T: float) -> Coexistence:
    return _equal_pressures("pressure", q, T)


@functools.cache
def coexistence_when_smaller(q: int, T: float) -> Coexistence:
    return _equal_pressures("pressure_small", q, T)


def pressure_sides(q: int, T: float) -> list[float]:
    """Return the side of the main runs, and that of the smaller ones."""
    return [
        archived(name).select(q=q, T=T).values("L")[0] for name in ("pressure", "pressure_small")
    ]


def size_error(q: int, T: float) -> float:
    """Return the larger boxes' bias if it falls as 1 / V. Within a phase it should fall faster."""
    large, small = pressure_sides(q, T)
    gap = coexistence(q, T).z.value - coexistence_when_smaller(q, T).z.value
    return abs(gap) / ((large / small) ** 2 - 1)


def by_pressures(q: int, T: float) -> Budget:
    found = coexistence(q, T)
    return Budget(*found.z, math.hypot(found.quadrature_error, size_error(q, T)), "equal pressures")


@functools.cache
def best(q: float, T: float) -> Budget:
    """Return our best z_c in the plane, by whichever method has the smaller error."""
    budgets = []
    if boxes(q, T):
        budgets.append(extrapolate(boxes(q, T)))
    if archived("pressure").select(q=q, T=T):
        budgets.append(by_pressures(int(q), T))
    return min(budgets, key=lambda budget: budget.total.error)


def target_error(q: float, T: float) -> float:
    """Return the total error that the campaigns are meant to reach."""
    return 1e-3 if q > 10 else 5e-4 if q > 5 else 2e-4 if T > 0 else 1e-4


def exponents(sizes: list[Box]) -> tuple[Estimate, Estimate]:
    """Return the effective ν and fractal dimension over these boxes."""
    sides = [box.L for box in sizes]
    inverse = fit_power(sides, [box.steepness() for box in sizes])
    return 1 / inverse, fit_power(sides, [box.largest() for box in sizes])


def corrected_exponents(sizes: list[Box], omega: float) -> tuple[Estimate, Estimate]:
    """Return ν and the fractal dimension from fits of log y = c + p log L + a L^(-ω)."""
    sides = [box.L for box in sizes]
    inverse, _ = corrected_power(sides, [box.steepness() for box in sizes], omega)
    return 1 / inverse, corrected_power(sides, [box.largest() for box in sizes], omega)[0]


def universal_numbers(sizes: list[Box], omega: float) -> tuple[list[Estimate], list[Misfit]]:
    """Return ν, the fractal dimension and P₁, each with a correction in L^(-ω), and their χ²."""
    sides, partial = [float(box.L) for box in sizes], [box.wrapping(1) for box in sizes]
    limit, _ = corrected_limit(sides, partial, omega)
    of_limit = _misfits.of_line([L**-omega for L in sides], partial)
    found = [*corrected_exponents(sizes, omega), limit]
    return found, [*_misfits.of_exponents(sizes, omega), of_limit]
