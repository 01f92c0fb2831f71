"""The Boltzmann factors of a potential, and the volume that it excludes."""

import math

import numpy as np
from numpy.typing import ArrayLike

import cpotts_kernel as ck
from cpotts.formats.potentials import STEP, as_potential
from cpotts_kernel import Array


def pair_weight(T: float) -> float:
    """Return s = exp(-1/T), the Boltzmann factor of an unlike pair in range."""
    if not T >= 0:
        raise ValueError(f"T must be at least 0, not {T}")
    return math.exp(-1 / T) if T > 0 else 0.0


def pair_energies(heights: ArrayLike, T: float) -> Array:
    """Return φ/T, which at T = 0 is infinite for every positive height."""
    pair_weight(T)
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        return np.where(np.greater(heights, 0), np.divide(heights, abs(T)), 0)


def ball_volumes(radii: ArrayLike, d: int) -> Array:
    """Return the volume of the ball of each radius in d dimensions."""
    if d not in (1, 2, 3):
        raise ValueError(f"d must be 1, 2 or 3, not {d}")
    return (2, math.pi, 4 * math.pi / 3)[d - 1] * np.asarray(radii, float) ** d


def excluded_volume(T: float, d: int = 2, potential: ck.Potential | None = None) -> float:
    """Return the integral of 1 - exp(-φ/T) over all space: the bonds of a particle at density 1."""
    shells = as_potential(potential) or STEP
    balls = ball_volumes([0, *shells.radii], d)
    return float(np.diff(balls) @ [1 - math.exp(-e) for e in pair_energies(shells.heights, T)])
