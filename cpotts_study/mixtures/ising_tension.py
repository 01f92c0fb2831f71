"""What a tension σ implies for a finite box, in the scaling limit of the plane Ising model.

There an interface along y is the path of a free fermion of mass σ, with the energy √(σ² + k²).
A negative σ stands for the disordered side.
"""

import functools
import math

import numpy as np
from scipy.integrate import quad
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq

_MODES = 12  # each is damped by exp(-k L), which makes these plenty in a box that is nearly square


def slit_cost(tension: float, width: float, length: float) -> float:
    """Return log(Z₀₀ / Z₀₁) for walls ``width`` apart, if ``tension * width`` is above -1.

    Unlike walls hold an odd number of interfaces, and like walls an even number.
    """

    def phase(k: float, n: int) -> float:
        return k * width + math.atan2(k, tension) - n * math.pi

    ks = [brentq(phase, 1e-6 / width, n * math.pi / width, (n,)) for n in range(1, _MODES + 1)]
    return -math.log(math.tanh(np.arctanh(np.exp(-length * np.hypot(tension, ks))).sum()))


def _sector(x: float, shift: float, sign: int) -> float:
    """Return the fermions' partition function with the momenta 2π (n + shift) / L, for x = σL."""
    parity = 1 if shift else -1
    vacuum = quad(lambda p: math.log1p(parity * math.exp(-math.hypot(x, p))), 0, 50)[0] / math.pi
    energies = np.hypot(x, 2 * np.pi * (np.arange(-_MODES, _MODES) + shift))
    return float(math.exp(vacuum) * np.prod(1 + sign * np.exp(-energies)))


def torus_score(x: float) -> float:
    """Return P(both) - 2 P(none) on the square torus, for x = σL.

    Of the three seams that swap the types, a graph allows all if it does not wrap, one if it wraps
    one way, and none if it wraps both ways. So the score is 1 less the three twisted partition
    functions over the plain one, and each of those is a signed sum of the four sectors.
    """
    odd = math.copysign(_sector(x, 0, -1), x)
    return 4 * odd / (_sector(x, 0.5, 1) + _sector(x, 0.5, -1) + _sector(x, 0, 1) + odd)


def from_slit(cost: float, width: float, length: float) -> float:
    """Return the σ at which :func:`slit_cost` has this value."""
    return float(brentq(lambda s: slit_cost(s, width, length) - cost, -0.99 / width, 100 / length))


def critical_width(cost: float, length: float) -> float:
    """Return the width at which :func:`slit_cost` has this value for σ = 0."""
    return float(brentq(lambda width: slit_cost(0, width, length) - cost, length / 4, 4 * length))


@functools.cache
def _inverse_score() -> CubicSpline:
    """Return σL against -log(1 - score), in which it is nearly straight."""
    xs = np.arange(-1.05, 12, 0.1)
    return CubicSpline([-math.log1p(-torus_score(x)) for x in xs], xs, extrapolate=False)


def from_torus(score: float, side: float) -> float:
    """Return the σ at which :func:`torus_score` has this value; NaN unless -1 < σL < 12."""
    return float(_inverse_score()(-math.log1p(-score)) / side)
