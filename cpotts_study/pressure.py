"""Locate a first-order transition where the two phases have equal pressures.

Since dp/dz = ρ/z, the disordered pressure is an integral up from p(0) = 0, and the ordered
one an integral down from z = ∞, where p - z vanishes. Each integrand is interpolated by a
polynomial in a variable that makes it smooth.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Chebyshev
from scipy.optimize import brentq

from cpotts_study.archive import Archive
from cpotts_study.exact import pair_weight
from cpotts_study.statistics import Array, Estimate, block_estimate

_OFFSET = 0.1  # the ordered branch is smooth in log(z - its lowest z + this)
_SPAN = 2.5  # of the ordered branch; beyond it the leading term of the tail is enough
_BLOCKS = 20


def _excluded(T: float) -> float:
    return math.pi * (1 - pair_weight(T))


def activities(q: int, T: float, near: float, nodes: tuple[int, int]) -> tuple[Array, Array]:
    """Return the Chebyshev nodes at which to simulate the disordered and the ordered branch."""
    up, down = ((1 - np.cos(np.linspace(0, math.pi, count))) / 2 for count in nodes)
    scale = q * _excluded(T)
    disordered = np.expm1(up[1:] * math.log1p(scale * near)) / scale
    return disordered, near + _OFFSET * np.expm1(down * math.log1p(_SPAN / _OFFSET))


class Coexistence(NamedTuple):
    z: Estimate
    quadrature_error: float
    disordered_density: Estimate
    ordered_density: Estimate

    @property
    def jump(self) -> Estimate:
        low, high = self.disordered_density, self.ordered_density
        return Estimate(high.value - low.value, math.hypot(high.error, low.error))


def _crossing(
    q: float, T: float, branches: list[Array], fewer: int = 0
) -> tuple[float, float, float]:
    """Return z_c and both densities from rows (z, ρ), with the degrees lowered by ``fewer``."""
    low, high = branches
    scale, pole = q * _excluded(T), high[0, 0] - _OFFSET
    u = np.log1p(scale * np.append(0, low[:, 0]))
    rising = Chebyshev.fit(
        u, np.append(q, low[:, 1] / low[:, 0]) * np.exp(u) / scale, len(u) - 1 - fewer
    )
    v, top = np.log(high[:, 0] - pole), high[-1, 0]
    falling = Chebyshev.fit(v, (1 - high[:, 1] / high[:, 0]) * np.exp(v), len(v) - 1 - fewer)
    tail = (q - 1) * top * math.exp(-_excluded(T) * top)  # lone particles of the other types
    up, down = rising.integ(), falling.integ()

    def excess(z: float) -> float:
        ordered = z + tail + down(v[-1]) - down(math.log(z - pole))
        return ordered - (up(math.log1p(scale * z)) - up(0))

    z = brentq(excess, high[0, 0] - _OFFSET / 5, low[-1, 0] + _OFFSET / 5, xtol=1e-10)
    disordered = rising(math.log1p(scale * z)) * scale * z / (1 + scale * z)
    return z, disordered, z * (1 - falling(math.log(z - pole)) / (z - pole))


def left_its_phase(runs: Archive) -> list[str]:
    """Name the runs that ever changed phase: ordered means most particles in a wrapping cluster."""
    strayed = []
    for run in runs:
        ordered = (run.series("gamma") > 0.5) & (run.series("wrapping") > 0)
        if (ordered != (run.spec.start == "ordered")).any():
            strayed.append(str(run.spec))
    return strayed


def equal_pressures(runs: Archive) -> Coexistence:
    """Return the transition of one q and T, from crystal and ordered starts at ``activities``.

    The quadrature error is the shift when both polynomials lose two degrees.
    """
    if strayed := left_its_phase(runs):
        raise ValueError(f"runs left their phase: {'; '.join(strayed)}")
    (q,), (T,) = runs.values("q"), runs.values("T")
    branches = []
    for start in ("crystal", "ordered"):
        branch, rows = runs.select(start=start), []
        for z in branch.values("z"):
            rho = np.concatenate([run.series("rho") for run in branch.select(z=z)])
            rows.append((z, *block_estimate(rho, _BLOCKS)))
        branches.append(np.array(rows))
    best = np.array(_crossing(q, T, branches))
    variance = np.zeros(3)
    for side, nodes in enumerate(branches):  # the runs are independent, so errors add in squares
        for i in range(len(nodes)):
            shifted = [np.copy(table) for table in branches]
            shifted[side][i, 1] += nodes[i, 2]
            variance += (np.array(_crossing(q, T, shifted)) - best) ** 2
    z, low, high = (Estimate(*pair) for pair in zip(best, np.sqrt(variance), strict=True))
    return Coexistence(z, abs(_crossing(q, T, branches, fewer=2)[0] - z.value), low, high)
