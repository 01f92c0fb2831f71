"""The χ² of the fits that return only a result, so that a chapter can check what it quotes."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from cpotts.analysis.balance import Box
from cpotts.analysis.fitting import Misfit, linear_fit
from cpotts.analysis.statistics import Array, Estimate

_LEAST_P_VALUE = 0.01


def accepted(*misfits: Misfit) -> bool:
    """Tell whether χ² accepts every one of these fits. One without freedom does not pass."""
    return bool(misfits) and all(misfit.p_value > _LEAST_P_VALUE for misfit in misfits)


def of_terms(terms: Sequence[Array | float], estimates: Sequence[Estimate]) -> Misfit:
    freedom = len(estimates) - len(terms)
    return Misfit(linear_fit(terms, *np.transpose(estimates))[1] * freedom, freedom)


def of_line(x: ArrayLike, estimates: Sequence[Estimate]) -> Misfit:
    return of_terms([1, np.asarray(x, float)], estimates)


def of_drift(sizes: Sequence[Box], power: float = 3) -> Misfit:
    """Return the χ² of the pseudo-critical activities' drift as L^(-power)."""
    return of_line([float(box.L) ** -power for box in sizes], [box.z for box in sizes])


def of_power(x: ArrayLike, estimates: Sequence[Estimate], omega: float | None = None) -> Misfit:
    """Return the χ² of a power of x, with a correction in x^(-ω) if ω is given."""
    xs = np.asarray(x, float)
    logs = [Estimate(np.log(value), error / value) for value, error in estimates]
    return of_terms([1, np.log(xs), *([] if omega is None else [xs**-omega])], logs)


def of_exponents(sizes: Sequence[Box], omega: float | None = None) -> list[Misfit]:
    """Return the χ² of ν and that of the fractal dimension."""
    sides = [box.L for box in sizes]
    return [of_power(sides, list(map(f, sizes)), omega) for f in (Box.steepness, Box.largest)]
