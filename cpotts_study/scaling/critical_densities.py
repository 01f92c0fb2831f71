"""The total density at the transition in the plane, from the runs that found z_c."""

import functools
from collections.abc import Sequence

import numpy as np
from scipy.optimize import minimize_scalar

from cpotts.analysis.balance import Box, Budget, balance_point, phases
from cpotts.analysis.exact import correction_exponent, critical_exponents
from cpotts.analysis.fitting import Misfit, first_coefficient, linear_fit, with_rivals
from cpotts.analysis.reweighting import Ensemble
from cpotts.analysis.statistics import Array, Estimate
from cpotts_study.scaling import critical_points

CASES = tuple((q, T) for T in (0, 0.5) for q in (2, 3, 4))
#: The powers of 1 / L by which the midpoint may drift: the best guess, then the alternatives.
_POWERS = (2, 1, 3)


def midpoint(box: Box) -> Estimate:
    """Return the mean of the densities given no wrapping and given wrapping both ways.

    Both are read at the box's pseudo-critical activity, so the error includes that of z.
    """

    def middle(ensemble: Ensemble) -> float:
        law = ensemble.distribution(balance_point(ensemble, box.q, box.z.value))
        joint = phases(ensemble.wrapping_given_n, 2) * law
        return float((joint @ ensemble.particles / joint.sum(axis=1)).mean() / ensemble.volume)

    return box.histograms.estimate(middle)


def _sides(boxes: Sequence[Box]) -> Array:
    return np.array([box.L for box in boxes], float)


@functools.cache
def by_midpoint(q: float, T: float) -> tuple[Budget, Misfit]:
    """Fit the midpoints by ρ_c + a / L². Other fits change the power, or drop the smallest box."""
    boxes = critical_points.boxes(q, T)
    L, middles = _sides(boxes), [midpoint(box) for box in boxes]
    (best, misfit), *rivals = (
        first_coefficient([np.ones_like(L[first:]), L[first:] ** -power], middles[first:])
        for power, first in (*((power, 0) for power in _POWERS), (_POWERS[0], 1))
    )
    others = (rival.value for rival, _ in rivals)
    return with_rivals(best, others, "midpoint", misfit.chi_squared / misfit.freedom), misfit


def _singular_terms(q: float, L: Array, densities: Sequence[Estimate]) -> list[Array]:
    """Return the energy's singular term L^(1/ν - 2), and its leading correction."""
    leading = L ** (1 / critical_exponents(q)[0] - 2)
    if q < 4:
        return [leading, leading * L ** -correction_exponent(q)]

    def marginal(shift: float) -> Array:
        return leading * (np.log(L) + shift) ** -0.75

    def misfit(shift: float) -> float:
        return linear_fit([1, marginal(shift)], *np.transpose(densities))[1]

    # The logarithm's scale is free. The second term is the derivative by it, and carries its error.
    shift = minimize_scalar(misfit, bounds=(-np.log(L[0]) / 2, 100)).x
    return [marginal(shift), marginal(shift) / (np.log(L) + shift)]


@functools.cache
def by_scaling(q: float, T: float) -> tuple[Estimate, Misfit]:
    """Fit the plain density at z_c by its singular terms. The error includes that of z_c."""
    boxes, z = critical_points.boxes(q, T), critical_points.best(q, T).total
    here, beyond = ([box.histograms.density(at) for box in boxes] for at in (z.value, sum(z)))
    terms = [np.ones(len(boxes)), *_singular_terms(q, _sides(boxes), here)]
    (best, misfit), (moved, _) = (first_coefficient(terms, rho) for rho in (here, beyond))
    return best + Estimate(0, abs(moved.value - best.value)), misfit
