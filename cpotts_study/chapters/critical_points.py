"""Our best critical activities, from the wrapping balance and from equal pressures."""

import functools
import math

import numpy as np

from cpotts.analysis.balance import Box, Budget, balance_point, barrier  # noqa: F401 (released names)
from cpotts.analysis.pressure import Coexistence, equal_pressures
from cpotts.analysis.reweighting import Histograms
from cpotts.analysis.statistics import Array, Estimate, fit_line, fit_power  # noqa: F401 (released)
from cpotts_study.chapters.book_data import archived
from cpotts_study.chapters.cubes import (  # noqa: F401 (released names)
    ISING_NU_3D,
    cubes,
    limiting_density,
    mean_wrapping,
    three_dimensions,
)
from cpotts_study.chapters.fitting import _corrected_power, linear_fit, propagated  # noqa: F401 (released name)


@functools.cache
def boxes(q: float, T: float) -> list[Box]:
    runs = archived("balance").select(q=q, T=T)
    return [Box(Histograms(runs.select(L=L))) for L in runs.values("L")]


def drift_fit(sizes: list[Box], power: float = 3) -> tuple[Estimate, Estimate, float]:
    """Fit z(L) = z_c + a (L / 8)^(-power); return z_c, a and χ² per degree of freedom."""
    values, errors = np.transpose([box.z for box in sizes])
    return fit_line([(box.L / 8) ** -power for box in sizes], values, errors)


def extrapolate(sizes: list[Box]) -> Budget:
    """Take the balance points to L = ∞.

    The drift's power is not known, so the systematic error is the largest shift when it is
    2 or 4 and not 3, or when the smallest of three or more boxes is left out.
    """
    best = drift_fit(sizes)[0]
    others = [drift_fit(sizes, 2), drift_fit(sizes, 4)]
    others += [drift_fit(sizes[1:])] if len(sizes) > 2 else []
    shift = max(abs(fit[0].value - best.value) for fit in others)
    return Budget(*best, shift, "wrapping balance")


@functools.cache
def coexistence(q: int, T: float) -> Coexistence:
    return equal_pressures(archived("pressure").select(q=q, T=T))


@functools.cache
def coexistence_when_smaller(q: int, T: float) -> Coexistence:
    return equal_pressures(archived("pressure_small").select(q=q, T=T))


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
    budgets = [extrapolate(boxes(q, T))] if boxes(q, T) else []
    budgets += [by_pressures(int(q), T)] if archived("pressure").select(q=q, T=T) else []
    return min(budgets, key=lambda budget: budget.total.error)


def target_error(q: float, T: float) -> float:
    """Return the total error that the campaigns are meant to reach."""
    return 1e-3 if q > 10 else 5e-4 if q > 5 else 2e-4 if T > 0 else 1e-4


def exponents(sizes: list[Box]) -> tuple[Estimate, Estimate]:
    """Return the effective ν and fractal dimension over these boxes."""
    sides = [box.L for box in sizes]
    inverse = fit_power(sides, [box.steepness() for box in sizes])
    return 1 / inverse, fit_power(sides, [box.largest() for box in sizes])


def corrected_limit(
    sides: list[float], estimates: list[Estimate], omega: float
) -> tuple[Estimate, float]:
    """Fit y = y∞ + a L^(-ω); return y∞ and χ² per degree of freedom."""
    limit, _, misfit = fit_line(np.power(sides, -omega), *np.transpose(estimates))
    return limit, misfit


def corrected_exponents(sizes: list[Box], omega: float) -> tuple[Estimate, Estimate]:
    """Return ν and the fractal dimension from fits of log y = c + p log L + a L^(-ω)."""
    sides = np.array([box.L for box in sizes], float)

    def power(estimates: list[Estimate]) -> Estimate:
        values, errors = np.transpose(estimates)

        (best,) = propagated(lambda y: _corrected_power(sides, y, errors, omega)[0], values, errors)
        chi2_per_dof = _corrected_power(sides, values, errors, omega)[1]
        return Estimate(best.value, best.error * max(1, chi2_per_dof) ** 0.5)

    inverse = power([box.steepness() for box in sizes])
    return 1 / inverse, power([box.largest() for box in sizes])
