"""Linear fits, corrections to scaling, and errors for any analysis of independent measurements."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc

from cpotts.analysis._numerics import least_squares
from cpotts.analysis.balance import Budget
from cpotts.analysis.statistics import Array, Estimate, fit_line


def linear_fit(
    columns: Sequence[Array | float], values: Array, errors: Array
) -> tuple[Array, float]:
    """Return the coefficient of each column, and the chi-squared per degree of freedom.

    ``errors`` is a covariance matrix, or the standard errors of independent values.
    """
    root = np.linalg.cholesky(errors) if errors.ndim == 2 else np.diag(errors)
    table = np.linalg.solve(root, np.column_stack(np.broadcast_arrays(*columns, values)))
    design, target = table[:, :-1], table[:, -1]
    coefficients = least_squares(design, np.ones(len(target))) @ target
    freedom = max(1, len(values) - len(columns))
    return coefficients, float(((design @ coefficients - target) ** 2).sum() / freedom)


def power_with_correction(
    sides: Array, values: Array, errors: Array, omega: float
) -> tuple[float, float]:
    """Fit log y = c + p log L + a L^(-ω); return p and χ² per degree of freedom."""
    terms: list[Array | float] = [np.log(sides), sides**-omega, 1]
    coefficients, chi2_per_dof = linear_fit(terms, np.log(values), errors / values)
    return coefficients[0], chi2_per_dof


def propagated(
    analysis: Callable[[Array], ArrayLike], values: Array, errors: Array
) -> list[Estimate]:
    """Return the results of an analysis, with the errors from moving one value at a time."""
    nudge = 0.1  # of an error: the response must be linear, and well above a solver's tolerance
    centre = np.atleast_1d(analysis(values))
    moved = [analysis(values + nudge * move) - centre for move in np.diag(errors)]
    shifts = np.array(moved) / nudge
    return [
        Estimate(float(v), float(e)) for v, e in zip(centre, np.hypot.reduce(shifts), strict=True)
    ]


def corrected_power(
    sides: ArrayLike, estimates: Sequence[Estimate], omega: float
) -> tuple[Estimate, float]:
    """Fit log y = c + p log L + a L^(-ω); return p and χ² per degree of freedom."""
    sizes, (values, errors) = np.asarray(sides, float), np.transpose(estimates)
    (best,) = propagated(
        lambda y: power_with_correction(sizes, y, errors, omega)[0], values, errors
    )
    chi2_per_dof = power_with_correction(sizes, values, errors, omega)[1]
    return Estimate(best.value, best.error * max(1, chi2_per_dof) ** 0.5), chi2_per_dof


def corrected_limit(
    sides: list[float], estimates: list[Estimate], omega: float
) -> tuple[Estimate, float]:
    """Fit the correction to scaling y = y∞ + a L^(-ω); return y∞ and χ² per degree of freedom."""
    limit, _, chi2_per_dof = fit_line(np.float_power(sides, -omega), *np.transpose(estimates))
    return limit, chi2_per_dof


class Misfit(NamedTuple):
    """A fit's χ², and its degrees of freedom."""

    #: The sum of the squared deviations, each in units of its error.
    chi_squared: float
    #: The number of points less the number of parameters.
    freedom: int

    @property
    def p_value(self) -> float:
        """The probability of so large a χ², if the fit function is right."""
        return float(chdtrc(self.freedom, self.chi_squared)) if self.freedom > 0 else np.nan

    @property
    def chance(self) -> float:
        """The same as ``p_value``."""
        return self.p_value

    def __str__(self) -> str:
        return f"{self.chi_squared:.1f}/{self.freedom}"


def first_coefficient(
    terms: Sequence[Array], estimates: Sequence[Estimate]
) -> tuple[Estimate, Misfit]:
    """Fit a sum of these terms, and return the first one's coefficient."""
    values, errors = np.transpose(estimates)
    (first,) = propagated(lambda y: linear_fit(terms, y, errors)[0][0], values, errors)
    freedom = len(values) - len(terms)
    return first, Misfit(linear_fit(terms, values, errors)[1] * freedom, freedom)


def with_rivals(best: Estimate, rivals: Iterable[float], method: str, misfit: float = 1) -> Budget:
    """Count the largest shift under a rival analysis as the systematic error.

    ``misfit`` is the χ² per degree of freedom. Above 1, the statistical error grows by its root.
    """
    shift = max(abs(rival - best.value) for rival in rivals)
    return Budget(best.value, best.error * max(1.0, misfit) ** 0.5, float(shift), method)
