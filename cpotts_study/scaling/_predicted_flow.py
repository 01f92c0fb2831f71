"""The step-scaling function that the Coulomb gas suggests, with no free parameter."""

import math

import numpy as np
from numpy.polynomial import Polynomial
from scipy.integrate import solve_ivp

from cpotts.analysis import exact
from cpotts.analysis.statistics import Array

_NEARLY_FOUR = 4 + 1e-5  # at 4 the two fixed points are one, and fix too little


def _fixed_points(q: float) -> list[tuple[complex, complex]]:
    """Return P₁ and the exponent of the flow along the transition line, at both fixed points."""
    if q < 4:
        exponents = exact.tricritical_exponents(q)[1], -exact.correction_exponent(q)
        return list(zip(exact.planar_limits(q), exponents, strict=True))
    chance, exponent = exact.complex_fixed_point(max(q, _NEARLY_FOUR))
    return [(chance, exponent), (chance.conjugate(), exponent.conjugate())]


def beta(q: float) -> Polynomial:
    """Return dP₁ / d ln L as the one cubic that has the fixed points' places and slopes."""
    (a, slope_a), (b, slope_b) = _fixed_points(q)
    x = Polynomial([0, 1])
    cubic = (x - a) * (x - b) * (slope_a * (x - b) + slope_b * (x - a)) / (a - b) ** 2
    return Polynomial(cubic.coef.real)


def step(q: float, chances: Array) -> Array:
    """Return ΔP₁ on doubling boxes that have these P₁."""
    rate = beta(q)
    return solve_ivp(lambda _, p: rate(p), (0, math.log(2)), chances, rtol=1e-8).y[:, -1] - chances


def top(q: float) -> tuple[float, float]:
    """Return the P₁ at which ΔP₁ is highest, and that height."""
    chances = np.linspace(0.08, 0.22, 1401)
    changes = step(q, chances)
    return float(chances[changes.argmax()]), float(changes.max())
