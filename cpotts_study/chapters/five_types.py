"""The first-order length 1 / (2σ) of five types, from where it shows to where it is huge."""

import functools
import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from cpotts.analysis.balance import Budget
from cpotts.analysis.statistics import Array, Estimate, fit_line
from cpotts_study.chapters import flow
from cpotts_study.chapters.fitting import linear_fit, with_rivals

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


#: The main choices, and then those that give the systematic error.
OPTIONS = {
    "main": Options(),
    "from L = 6": Options(smallest=6),
    "from L = 8": Options(smallest=8),
    "corrections as $L^{-1.5}$": Options(power=1.5),
    "corrections as $L^{-3}$": Options(power=3),
    "one more degree": Options(degree=5),
    "σ from four boxes": Options(anchor_boxes=4),
    "σ from the valley": Options(by_valley=True),
    "σ at T = 2.5": Options(anchor=ANCHORS[1]),
}


def interface_costs(T: float, by_valley: bool) -> list[Estimate]:
    """Return each box's free-energy barrier or log(L / P₁). Both tend to 2σL plus a constant."""
    return [
        box.valley if by_valley else Estimate(math.log(box.L / p.value), p.error / p.value)
        for box in flow.boxes(5, T)
        for p in [box.partial_wrapping]
    ]


def direct_length(T: float, by_valley: bool = False, count: int = 3) -> Estimate:
    """Return 1 / (2σ) from the slope of the costs in the largest boxes."""
    sides = [box.L for box in flow.boxes(5, T)[-count:]]
    slope = fit_line(sides, *np.transpose(interface_costs(T, by_valley)[-count:]))[1]
    return Estimate(1.0, 0.0).over(slope)


class Collapse:
    """A data collapse: slide each temperature's P₁(L) along ln L until all lie on one curve.

    With x = L / length, ln P₁ is a polynomial in ln x plus a multiple of x, plus corrections to
    scaling. That gives ratios of lengths; the anchor's own length sets the scale. ``misfit`` is
    the χ² per degree of freedom.
    """

    def __init__(self, options: Options) -> None:
        everything = flow.chances(5)
        self.data = data = flow.Chances(*np.array(everything)[:, options.smallest <= everything.L])
        self.anchor = direct_length(options.anchor, options.by_valley, options.anchor_boxes)
        self._free = [T for T in flow.temperatures(5) if options.anchor != T]
        belongs, noise = data.T[:, None] == self._free, data.errors / data.values
        corrections = flow.correction_terms(data.T, data.L, options.power)

        def terms(shifts: Array) -> Array:
            x = data.L / self.anchor.value * np.exp(-(belongs @ shifts))
            return np.array([*corrections, x, *(np.log(x) ** n for n in range(options.degree + 1))])

        def residuals(shifts: Array) -> Array:
            coefficients = linear_fit(list(terms(shifts)), np.log(data.values), noise)[0]
            return (coefficients @ terms(shifts) - np.log(data.values)) / noise

        found = least_squares(residuals, 3 * (options.anchor - np.array(self._free)), "3-point")
        self.freedom = len(noise) - len(found.x) - len(terms(found.x))
        self.misfit = 2 * found.cost / self.freedom
        self._shifts = found.x
        self._variances = np.diag(np.linalg.inv(found.jac.T @ found.jac)) * max(1, self.misfit)

    def log_length(self, T: float) -> Estimate:
        """Return the logarithm of the length at T."""
        at = np.equal(self._free, T)
        variance = self._variances @ at + (self.anchor.error / self.anchor.value) ** 2
        return Estimate(math.log(self.anchor.value) + self._shifts @ at, math.sqrt(variance))


@functools.cache
def collapses() -> dict[str, Collapse]:
    return {name: Collapse(options) for name, options in OPTIONS.items()}


def log_length(T: float) -> Budget:
    best, *rivals = (collapse.log_length(T) for collapse in collapses().values())
    return with_rivals(best, (rival.value for rival in rivals), "flow")


def length(T: float) -> Estimate:
    """Return 1 / (2σ). The relative error is that of the logarithm."""
    value, error = log_length(T).total
    return Estimate(1.0, error).scaled(math.exp(value))


def rounded(length: Estimate) -> str:
    """Print a length whose error may be in the hundreds, without idle digits."""
    if length.error < 3:
        return str(length)
    digits = -math.floor(math.log10(length.error / 2.95))
    return f"{round(length.value, digits):.0f} ± {round(length.error, digits):.0f}"


def valley_in(L: float, T: float) -> Estimate:
    """Return the free-energy barrier of a box too large to run, from boxes of a like L / length."""
    main = collapses()["main"]
    wanted = math.log(L) - main.log_length(T).value
    rows = [
        (offset, *box.valley)
        for other in flow.temperatures(5)
        for box in flow.boxes(5, other)
        for offset in [math.log(box.L) - main.log_length(other).value - wanted]
        if box.L >= 12 and abs(offset) < 1
    ]
    depth, slope, _ = fit_line(*np.transpose(rows))
    return Estimate(depth.value, math.hypot(depth.error, slope.value * log_length(T).total.error))
