"""The temperature at which the transition turns first order, for q <= 4."""

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from cpotts.analysis import mean_field
from cpotts.analysis.balance import Box, Budget
from cpotts.analysis.exact import tricritical_wrapping
from cpotts.analysis.fitting import linear_fit, power_with_correction, propagated, with_rivals
from cpotts.analysis.reweighting import Histograms
from cpotts.analysis.statistics import Array, Estimate
from cpotts.transitions.drift import critical_activity
from cpotts_study.book_data import archived
from cpotts_study.scaling import flow

TYPES = (3, 3.5, 4)


class Options(NamedTuple):
    """The choices in the finite-size scaling of an estimate to L = ∞."""

    smallest: float = 8
    power: float = 2  # of 1 / L


#: The main choices, and then those that give the systematic error.
OPTIONS = {
    "main": Options(),
    "from L = 6": Options(smallest=6),
    "from L = 12": Options(smallest=12),
    "drift as $L^{-1.5}$": Options(power=1.5),
    "drift as $L^{-3}$": Options(power=3),
}


def temperatures(q: float) -> list[float]:
    return archived("tricritical").select(q=q).values("T")


@functools.cache
def _nearby(q: float) -> flow.Chances:
    """Return P₁ at the temperatures around the tricritical one, and read no other box."""
    rows = [(T, box.L, *box.partial_wrapping) for T in temperatures(q) for box in flow.boxes(q, T)]
    return flow.Chances(*np.transpose(rows))


class Lines:
    """Each box's P₁ as a parabola in ln T, near the tricritical point.

    Three temperatures would fix a parabola exactly, so the small curvatures are taken to be
    linear in ln L. ``values`` replace the measured P₁ of ``data``, by default all boxes of this q,
    so that errors can be propagated. ``misfit`` is the χ² per degree of freedom.
    """

    def __init__(
        self, q: float, values: Array | None = None, data: flow.Chances | None = None
    ) -> None:
        data, self.middle = data or flow.chances(q), temperatures(q)[1]
        used = np.isin(data.T, temperatures(q))
        values = (data.values if values is None else values)[used]
        L, u, errors = data.L[used], np.log(data.T[used] / self.middle), data.errors[used]
        self.sides = np.unique(L)
        own = self.sides[:, None] == L
        found, self.misfit = linear_fit([*own, *(own * u), u**2, u**2 * np.log(L)], values, errors)
        curvatures = found[-2] + found[-1] * np.log(self.sides)
        self.curves = [*map(Polynomial, np.column_stack([*found[:-2].reshape(2, -1), curvatures]))]
        #: Roughly the error of each box's P₁, to weigh the boxes by.
        self.noise = (own @ errors**-2) ** -0.5

    def chances(self, T: float) -> Array:
        return np.array([curve(math.log(T / self.middle)) for curve in self.curves])

    def slopes(self, T: float) -> Array:
        """Return -dP₁ / d ln T."""
        return -np.array([curve.deriv()(math.log(T / self.middle)) for curve in self.curves])

    def reaching(self, chance: float) -> Array:
        """Return the T at which each box has this P₁."""
        return self.middle * np.exp([flow.nearest_root(c - chance, 0) for c in self.curves])

    def limit(self, chance: float, options: Options) -> float:
        """Return those temperatures' limit as L → ∞."""
        used, noise = self.sides >= options.smallest, self.noise / self.slopes(self.middle)
        drift, logs = self.sides[used] ** -options.power, np.log(self.reaching(chance))
        return math.exp(linear_fit([1, drift], logs[used], noise[used])[0][0])


def fitted_lines(q: float, values: Array | None = None) -> Lines:
    """Return the same as ``Lines(q)``, from only the boxes that enter it."""
    return Lines(q, values, _nearby(q))


def fixed_chance(curve: flow.Curve, q: float) -> float:
    """Return the measured fixed point of P₁. At q = 4 the curve only touches zero."""
    return curve.peak() if q == 4 else curve.lower_zero()


def by_size(q: float) -> list[Estimate]:
    """Return the T at which each box has the Coulomb gas's tricritical P₁."""
    data, fixed = _nearby(q), tricritical_wrapping(q)[1]
    return propagated(lambda v: fitted_lines(q, v).reaching(fixed), data.values, data.errors)


def predicted(q: float, T: float, L: float, values: Array) -> float:
    """Return P₁ near the tricritical point in a box of any size, from the drift of the others."""
    lines, chance, options = Lines(q, values), tricritical_wrapping(q)[1], Options()
    used = lines.sides >= options.smallest
    sides, noise = lines.sides[used], lines.noise[used]
    logs, slopes = np.log(lines.reaching(chance)[used]), lines.slopes(T)[used]
    limit, drift = linear_fit([1, sides**-options.power], logs, noise / slopes)[0]
    scale, power = linear_fit([1, np.log(sides)], np.log(slopes), noise / slopes)[0]
    return chance - math.exp(scale) * L**power * (math.log(T) - limit - drift * L**-options.power)


@functools.cache
def by_theory(q: float) -> Budget:
    """Return the T at which P₁ has the Coulomb gas's tricritical value."""
    data, fixed, (main, *alternatives) = _nearby(q), tricritical_wrapping(q)[1], OPTIONS.values()
    (best,) = propagated(lambda v: fitted_lines(q, v).limit(fixed, main), data.values, data.errors)
    lines = fitted_lines(q)
    others = (lines.limit(fixed, options) for options in alternatives)
    return with_rivals(best, others, "Coulomb-gas value", lines.misfit)


@functools.cache
def by_flow(q: float) -> Budget:
    """Return the T at which P₁ does not depend on L."""

    def solve(fit: flow.Options, drift: Options, values: Array | None = None) -> float:
        return Lines(q, values).limit(fixed_chance(flow.Curve(q, fit, values), q), drift)

    data, (fit, *fits), (drift, *drifts) = flow.chances(q), flow.choices(q), OPTIONS.values()
    (best,) = propagated(lambda v: solve(fit, drift, v), data.values, data.errors)
    others = [*(solve(other, drift) for other in fits), *(solve(fit, other) for other in drifts)]
    return with_rivals(best, others, "fixed point", flow.Curve(q, fit).misfit)


def transition_line(q: float, T: float) -> Estimate:
    """Return z_c near the tricritical point. The scaled activity λ hardly changes there."""
    known = np.array(temperatures(q))
    limits = [critical_activity(flow.boxes(q, t), 2, False) for t in known]
    scales = np.array([mean_field.scale(t) for t in known])

    def interpolate(z: Array) -> float:
        return Polynomial.fit(1 / known, scales * z, 2)(1 / T) / mean_field.scale(T)

    return propagated(interpolate, *np.transpose([(x.value, x.error) for x in limits]))[0]


def activity(q: float) -> Estimate:
    """Return the tricritical z. Nearly all of its error is that of T, along the line."""
    T, error = by_theory(q).total
    here, there = transition_line(q, T), transition_line(q, T + error)
    return Estimate(here.value, math.hypot(here.error, there.value - here.value))


def neighbours(q: float) -> str:
    """Return roughly how many particles lie within range of a point, at the tricritical T."""
    densities = [np.mean(flow.boxes(q, T)[-1].densities, axis=0)[0] for T in temperatures(q)]
    return f"about {math.pi * np.interp(by_theory(q).value, temperatures(q), densities):.0f}"


@functools.cache
def _growing(q: float) -> dict[float, list[Box]]:
    runs = archived("tricritical").select(q=q)
    return {
        L: [Box(Histograms(runs.select(L=L, T=T))) for T in temperatures(q)]
        for L in runs.values("L")
    }


@functools.cache
def scaling(q: float, name: str, T: float | None = None) -> dict[float, Estimate]:
    """Return the "steepness" in z, the "slope" in ln T or the "largest" cluster, by L.

    ``T`` is by default the tricritical one.
    """
    at, data = T or by_theory(q).value, _nearby(q)
    if name == "slope":
        slopes = propagated(lambda v: fitted_lines(q, v).slopes(at), data.values, data.errors)
        return dict(zip(fitted_lines(q).sides, slopes, strict=True))

    def interpolate(values: Array) -> float:
        return math.exp(Polynomial.fit(np.log(temperatures(q)), np.log(values), 2)(math.log(at)))

    return {
        L: propagated(interpolate, *np.transpose([getattr(box, name)() for box in boxes]))[0]
        for L, boxes in _growing(q).items()
    }


def exponent(q: float, name: str) -> Budget:
    """Fit a power of L times 1 + a L^(-2), from L = 6, to one of :func:`scaling`."""
    sides = np.array(list(scaling(q, name)))
    values, errors = np.transpose(list(scaling(q, name).values()))

    def fit(options: Options, values: Array = values) -> tuple[float, float]:
        used = sides >= options.smallest
        return power_with_correction(sides[used], values[used], errors[used], options.power)

    main, others = Options(6), (Options(4), Options(8), Options(6, 1.5), Options(6, 3))
    (best,) = propagated(lambda v: fit(main, v)[0], values, errors)
    hotter = np.array([y.value for y in scaling(q, name, sum(by_theory(q).total)).values()])
    best = Estimate(best.value, math.hypot(best.error, fit(main, hotter)[0] - best.value))
    return with_rivals(best, (fit(options)[0] for options in others), "power law", fit(main)[1])
