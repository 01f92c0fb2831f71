"""The pressure of each pure phase, by thermodynamic integration of its density.

Since dp/dz = ρ/z, the disordered pressure is an integral up from p(0) = 0, and the ordered
one an integral down from z = ∞, where p - z vanishes. Each integrand is fitted by a polynomial
in a variable that makes it smooth.

With a background the ordered phase tends not to an ideal gas, but to the fluid of one type. The
pressure of that is a third integral, up from 0 to the z at which the ordered one then begins.
"""

import dataclasses
import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Chebyshev
from scipy.optimize import brentq

import cpotts_kernel as ck
from cpotts.analysis.statistics import Array, Estimate
from cpotts.runs._result import RawResult
from cpotts.runs._volumes import excluded_volume

#: Of the ordered branch in z. For the cold step the leading term of the tail is enough beyond it.
USUAL_SPAN = 2.5


def _offset(span: float) -> float:
    """Return c, such that the ordered branch is smooth in log(z - its lowest z + c)."""
    return max(span, USUAL_SPAN) / 25


def _chebyshev_nodes(count: int) -> Array:
    return (1 - np.cos(np.linspace(0, math.pi, count))) / 2


def disordered_nodes(scale: float, top: float, count: int) -> Array:
    """Return the nodes up to ``top`` but z = 0. The gas is ideal well below z = 1 / scale."""
    return np.expm1(_chebyshev_nodes(count)[1:] * math.log1p(scale * top)) / scale


def ordered_nodes(bottom: float, span: float, count: int) -> Array:
    offset = _offset(span)
    return bottom + offset * np.expm1(_chebyshev_nodes(count) * math.log1p(span / offset))


def _from_the_gas(
    rows: Array, q: float, scale: float, degree: int, sweeps: Array | None
) -> tuple[Chebyshev, Chebyshev]:
    """Return dp/du and p, in u = log(1 + scale z), for a phase that begins as an ideal gas."""
    z, rho, _ = rows.T
    u = np.log1p(scale * np.append(0, z))
    slopes, weights = np.append(q, rho / z) * np.exp(u) / scale, None
    if sweeps is not None:
        weights = np.sqrt(sweeps * rho) / slopes[1:]
        weights = np.append(1e3 * weights.max(), weights)  # the ideal gas is exact
    fit = Chebyshev.fit(u, slopes, degree, w=weights)
    return fit, fit.integ(lbnd=0)


def one_type_scale(model: ck.Model) -> float:
    """Return the ``scale`` of the nodes for one type alone."""
    return max(excluded_volume(model.T, model.d, model.background), 1e-3 / model.z)


class OneType(NamedTuple):
    """The fluid that an ordered phase with a background tends to."""

    rows: Array
    scale: float
    sweeps: Array | None
    #: The density of the clusters besides the largest, at the last ordered run.
    small_clusters: float
    #: By so much the polynomial's degree is below the number of rows.
    spare: int = 0

    @classmethod
    def of(cls, rows: Array, sweeps: Array | None, last: RawResult, spare: int = 0) -> "OneType":
        small = max(float(last.clusters.mean()) - 1, 0) / last.spec.volume
        return cls(rows, one_type_scale(last.model), sweeps, small, spare)

    def pressure(self, z: float) -> float:
        fit = _from_the_gas(self.rows, 1, self.scale, len(self.rows) - self.spare, self.sweeps)
        return float(fit[1](math.log1p(self.scale * z)))


@dataclass(frozen=True, eq=False)
class Branches:
    """The two phases of one model, from rows of z, ρ and its error, by rising z."""

    q: float
    excluded_volume: float
    disordered: Array
    ordered: Array
    degrees: tuple[int, int]
    #: The sweeps behind each row, which weigh it. Estimated errors would favour the lucky rows.
    sweeps: tuple[Array, Array] | None = None
    one_type: OneType | None = None

    @property
    def window(self) -> tuple[float, float]:
        """The z between which both polynomials are at home."""
        slack = (self.ordered[0, 0] - self._pole) / 5
        return self.ordered[0, 0] - slack, self.disordered[-1, 0] + slack

    @functools.cached_property
    def tail(self) -> float:
        """The pressure of lone particles of the other types, at the last ordered run."""
        if self.one_type:  # they are an ideal gas of clusters, of all types but one
            return (1 - 1 / self.q) * self.one_type.small_clusters
        top = self.ordered[-1, 0]
        return (self.q - 1) * top * math.exp(-self.excluded_volume * top)

    @functools.cached_property
    def _pole(self) -> float:
        return self.ordered[0, 0] - _offset(np.ptp(self.ordered[:, 0]))

    @functools.cached_property
    def _rising(self) -> tuple[Chebyshev, Chebyshev]:
        """dp/du and p, in u = log(1 + scale z)."""
        scale, sweeps = self.q * self.excluded_volume, self.sweeps and self.sweeps[0]
        return _from_the_gas(self.disordered, self.q, scale, self.degrees[0], sweeps)

    @functools.cached_property
    def _falling(self) -> tuple[Chebyshev, Chebyshev]:
        """d(z - p)/dv and z - p, in v = log(z - pole)."""
        z, rho, _ = self.ordered.T
        v = np.log(z - self._pole)
        weights = np.sqrt(self.sweeps[1] * z) / np.exp(v) if self.sweeps else None
        fit = Chebyshev.fit(v, (1 - rho / z) * np.exp(v), self.degrees[1], w=weights)
        crowding = z[-1] - self.one_type.pressure(z[-1]) if self.one_type else 0
        return fit, fit.integ(lbnd=v[-1]) - self.tail + crowding

    def disordered_state(self, z: float) -> tuple[float, float]:
        """Return p and ρ. Above the window ρ stays as it is, which only serves to aim at z_c."""
        known, scale = min(z, self.window[1]), self.q * self.excluded_volume
        slope, pressure = (f(math.log1p(scale * known)) for f in self._rising)
        rho = slope * scale * known / (1 + scale * known)
        return pressure + rho * math.log(z / known), rho

    def ordered_state(self, z: float) -> tuple[float, float]:
        """Return p and ρ. Beyond the runs it is ρ / z that stays."""
        known = min(max(z, self.window[0]), self.ordered[-1, 0])
        slope, deficit = (f(math.log(known - self._pole)) for f in self._falling)
        share = 1 - slope / (known - self._pole)
        return known - deficit + share * (z - known), share * z

    def excess(self, z: float) -> float:
        """Return the ordered pressure less the disordered one."""
        return self.ordered_state(z)[0] - self.disordered_state(z)[0]

    @functools.cached_property
    def crossing(self) -> float | None:
        """The z of equal pressures, if there is one anywhere near the window."""
        first, last = sorted(self.window)
        for low, high in ((first, last), (last, 2 * last), (0.8 * first, first)):
            if self.excess(low) < 0 < self.excess(high):
                return float(brentq(self.excess, low, high, xtol=1e-10))
        return None

    @property
    def cross(self) -> bool:
        """Whether the pressures cross where both phases have runs."""
        return self.crossing is not None and self.window[0] <= self.crossing <= self.window[1]

    def _point(self) -> Array:
        z = math.nan if self.crossing is None else self.crossing
        return np.array([z, self.disordered_state(z)[1], self.ordered_state(z)[1]])

    @functools.cached_property
    def shifts(self) -> Array:
        """[row, (z_c, disordered ρ, ordered ρ)]: what one error of each row does."""
        rows = []
        for side in ("disordered", "ordered"):
            for i in range(len(getattr(self, side))):
                moved = getattr(self, side).copy()
                moved[i, 1] += moved[i, 2]
                rows.append(dataclasses.replace(self, **{side: moved})._point())
        for i in range(len(self.one_type.rows)) if self.one_type else ():
            assert self.one_type
            moved = self.one_type.rows.copy()
            moved[i, 1] += moved[i, 2]
            rows.append(
                dataclasses.replace(self, one_type=self.one_type._replace(rows=moved))._point()
            )
        return np.array(rows) - self._point()

    def coexistence(self) -> tuple[Estimate, Estimate, Estimate]:
        """Return z_c and both densities. The runs are independent, so errors add in squares."""
        errors = np.linalg.norm(self.shifts, axis=0)
        z, sparse, dense = map(Estimate, self._point().tolist(), errors.tolist())
        return z, sparse, dense

    @functools.cached_property
    def quadrature_error(self) -> float:
        """The shift of z_c when all polynomials lose two degrees."""
        fluid = self.one_type and self.one_type._replace(spare=self.one_type.spare + 2)
        degrees = self.degrees[0] - 2, self.degrees[1] - 2
        rougher = dataclasses.replace(self, degrees=degrees, one_type=fluid)
        return float(abs(rougher._point()[0] - self._point()[0]))

    @property
    def tail_error(self) -> float:
        """The shift of z_c if the tail, of which only the leading term is known, were doubled."""
        z, sparse, dense = self._point()
        return float(self.tail * z / abs(dense - sparse))
