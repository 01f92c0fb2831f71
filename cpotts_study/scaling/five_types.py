"""The correlation length at coexistence of five types, 1 / (2σ), by a data collapse."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import approx_fprime, least_squares

from cpotts.analysis.balance import Budget
from cpotts.analysis.exact import lattice_length
from cpotts.analysis.fitting import first_coefficient, linear_fit, with_rivals
from cpotts.analysis.statistics import Array, Estimate, fit_line
from cpotts_study.scaling import flow, lattice

#: The temperatures at which the boxes reach several times the length.
ANCHORS = (2.0, 2.5)


class Options(NamedTuple):
    """The choices in a fit."""

    smallest: float = 4
    power: float = 2  # of 1 / L in the corrections
    degree: int = 4
    anchor: float = ANCHORS[0]
    by_valley: bool = False
    anchor_boxes: int = 3
    #: Take the scale from the square lattice, and not from the boxes at ``anchor``.
    calibrated: bool = False


#: The main choices, and then those that give the systematic error.
OPTIONS = {
    "main": Options(calibrated=True),
    "from L = 6": Options(smallest=6, calibrated=True),
    "from L = 8": Options(smallest=8, calibrated=True),
    "corrections as $L^{-1}$": Options(power=1, calibrated=True),
    "corrections as $L^{-10/7}$": Options(power=10 / 7, calibrated=True),
    "corrections as $L^{-3}$": Options(power=3, calibrated=True),
    "one more degree": Options(degree=5, calibrated=True),
}


def interface_costs(T: float, by_valley: bool) -> list[Estimate]:
    """Return each box's free-energy barrier or ln(L / P₁). Both tend to 2σL plus a constant."""
    return [
        box.valley if by_valley else Estimate(math.log(box.L / p.value), p.error / p.value)
        for box in flow.boxes(5, T)
        for p in [box.partial_wrapping]
    ]


def direct_length(T: float, by_valley: bool = False, count: int = 3) -> Estimate:
    """Return 1 / (2σ) from the slope of the costs in the largest boxes."""
    sides = [box.L for box in flow.boxes(5, T)[-count:]]
    slope = fit_line(sides, *np.transpose(interface_costs(T, by_valley)[-count:]))[1]
    return 1 / slope


class Collapse:
    """A data collapse: slide each temperature's P₁(L) along ln L until all lie on one curve.

    With x = L / length, ln P₁ is a polynomial in ln x plus a multiple of x, plus corrections to
    scaling. That gives ratios of lengths; the anchor's own length, or the lattice's, sets the
    scale. ``misfit`` is the χ² per degree of freedom.
    """

    def __init__(self, options: Options) -> None:
        everything, self._options = flow.chances(5), options
        self.data = data = flow.Chances(*np.array(everything)[:, options.smallest <= everything.L])
        if options.calibrated:  # the lattice joins in, with NaN for its temperature
            rows = [(math.nan, L, *chance) for L, chance in lattice.chances().items()]
            data = flow.Chances(*np.hstack([data, np.transpose(rows)]))
            self.anchor, fixed = Estimate(lattice_length(5), 0.0), math.nan
        else:
            fixed = options.anchor
            self.anchor = direct_length(fixed, options.by_valley, options.anchor_boxes)
        self._free = np.array([T for T in flow.temperatures(5) if fixed != T])
        logs, noise = np.log(data.values), data.errors / data.values

        def completed(shifts: Array) -> Array:
            terms = self._terms(data.T, data.L, shifts)
            return np.concatenate([shifts, linear_fit(list(terms), logs, noise)[0]])

        def residuals(parameters: Array) -> Array:
            return (self._log_chances(data.T, data.L, parameters) - logs) / noise

        guess = 3 * (np.nan_to_num(fixed) - self._free)
        found = least_squares(lambda shifts: residuals(completed(shifts)), guess, "3-point")
        self._parameters = completed(found.x)
        self.freedom = len(noise) - len(self._parameters)
        self.misfit = 2 * found.cost / self.freedom
        moves = approx_fprime(self._parameters, residuals)
        self._covariance = np.linalg.inv(moves.T @ moves) * max(1, self.misfit)

    def _shifts(self, T: Array, parameters: Array) -> Array:
        return (T[:, None] == self._free) @ parameters[: len(self._free)]

    def _terms(self, T: Array, L: Array, parameters: Array) -> Array:
        x = L / self.anchor.value * np.exp(-self._shifts(T, parameters))
        powers = (np.log(x) ** n for n in range(self._options.degree + 1))
        on_lattice, power = np.isnan(T), self._options.power
        corrections = [c * ~on_lattice for c in flow.correction_terms(np.nan_to_num(T), L, power)]
        if self._options.calibrated:
            corrections.append(on_lattice * L**-power)
        return np.array([*corrections, x, *powers])

    def _log_chances(self, T: Array, L: Array, parameters: Array) -> Array:
        return parameters[len(self._free) :] @ self._terms(T, L, parameters)

    def _estimate(self, quantity: Callable[[Array], float]) -> Estimate:
        moves = approx_fprime(self._parameters, quantity)
        return Estimate(quantity(self._parameters), math.sqrt(moves @ self._covariance @ moves))

    def log_length(self, T: float) -> Estimate:
        """Return the logarithm of the length at T."""
        shift, error = self._estimate(lambda p: self._shifts(np.array([T]), p)[0])
        length, doubt = self.anchor
        return Estimate(math.log(length) + shift, math.hypot(error, doubt / length))

    def log_ratio(self, T: float, other: float) -> Estimate:
        """Return the logarithm of the length at T over that at another temperature."""
        return self._estimate(lambda p: np.diff(self._shifts(np.array([other, T]), p))[0])

    def chance(self, T: float, L: float) -> Estimate:
        """Return P₁ in a box of any size, at one of the fit's temperatures."""
        box = np.array([T]), np.array([L], float)
        return self._estimate(lambda p: math.exp(self._log_chances(*box, p)[0]))


@functools.cache
def collapses() -> dict[str, Collapse]:
    return {name: Collapse(options) for name, options in OPTIONS.items()}


def log_length(T: float) -> Budget:
    best, *others = (collapse.log_length(T) for collapse in collapses().values())
    return with_rivals(best, (other.value for other in others), "flow")


def length(T: float) -> Estimate:
    """Return 1 / (2σ). The relative error is that of the logarithm."""
    value, error = log_length(T).total
    return Estimate(1.0, error) * math.exp(value)


def rounded(length: Estimate) -> str:
    """Print a length whose error may be in the hundreds, without idle digits."""
    if length.error < 3:
        return str(length)
    digits = -math.floor(math.log10(length.error / 2.95))
    return f"{round(length.value, digits):.0f} ± {round(length.error, digits):.0f}"


def one_direction_in(L: float, T: float) -> Estimate:
    """Return the P₁ that the common curve gives a box."""
    best, *others = (collapse.chance(T, L) for collapse in collapses().values())
    return with_rivals(best, (other.value for other in others), "flow").total


def _fitted_barrier(
    L: float, T: float, smallest: float = 12, power: float = 2, window: float = 1.5
) -> Estimate:
    """Fit a + b ln x + c x and a power of 1 / L to the barriers of boxes with a like x."""
    main = collapses()["main"]
    rows = [
        (offset, ratio.error, box.L, *box.valley)
        for other in flow.temperatures(5)
        for ratio in [main.log_ratio(T, other)]
        for box in flow.boxes(5, other)
        for offset in [math.log(box.L / L) + ratio.value]
        if smallest <= box.L and abs(offset) < window
    ]
    offsets, doubts, sides, values, errors = np.transpose(rows)
    terms = [offsets**0, offsets, np.expm1(offsets) - offsets, sides**-power - L**-power]
    depth, misfit = first_coefficient(terms, list(map(Estimate, values, errors)))
    if misfit.p_value < 0.01:
        raise ValueError(
            f"the barriers near L = {L:g} at T = {T:g} reject their fit: χ² = {misfit}"
        )
    slope = linear_fit(terms, values, errors)[0][1]
    return Estimate(depth.value, math.hypot(depth.error, slope * doubts[abs(offsets).argmin()]))


def barrier_in(L: float, T: float) -> Estimate:
    """Return the free-energy barrier of a large box, from small ones of a like L / length."""
    choices = ({"smallest": 8, "window": 1}, {"power": 1}, {"power": 3}, {"window": 1})
    others = (_fitted_barrier(L, T, **choice).value for choice in choices)
    return with_rivals(_fitted_barrier(L, T), others, "flow").total


valley_in = barrier_in  # a released name
