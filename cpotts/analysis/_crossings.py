"""Follow a dimensionless quantity of one box through z, and find where two boxes share a value."""

import dataclasses
import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq, newton

from cpotts.analysis._ensemble import LEAST_OVERLAP, Ensemble, all_means, unchecked_law
from cpotts.analysis._quantities import QUANTITIES, available
from cpotts.analysis.reweighting import Histograms
from cpotts.analysis.statistics import Array, Estimate
from cpotts.runs._samplers import BALANCE, has

#: What may cross, with its label and whether it rises with z. The first has the least corrections.
INVARIANTS = {
    "wrapping": ("wrapping probability", True),
    "binder_ratio": ("Binder ratio", False),
    "correlation_length": (r"$\xi / L$", True),
}
_GRID, _STEP = 200, 1e-6


class Curve:
    """One box, and the invariant by which it is compared with the others."""

    def __init__(self, histograms: Histograms, by: str) -> None:
        self.histograms, self.by, self.L = histograms, by, min(histograms.sides)
        self.model = dataclasses.replace(histograms.spec, T=histograms.T).model
        whole, activities = histograms.whole, histograms.activities
        self.known = known_in(histograms)
        spread = 3 / math.sqrt(1 + whole.particles.mean())
        z = np.geomspace(activities[0] / math.exp(spread), activities[-1] * math.exp(spread), _GRID)
        overlaps = np.asarray(whole.overlap(z))  # type: ignore[arg-type]
        #: Activities that are well within reach.
        self.grid = z[overlaps >= max(2 * LEAST_OVERLAP, overlaps.max() / 5)]

    def quantity(self, name: str, ensemble: Ensemble, z: float) -> float:
        means = all_means(ensemble, unchecked_law(ensemble, z))
        if name in QUANTITIES:
            return QUANTITIES[name].formula(means, self.model)
        return means["any_wrapping" if name == "wrapping" else name]

    def invariant(self, ensemble: Ensemble, z: float) -> float:
        unit = self.L if self.by == "correlation_length" else 1
        return self.quantity(self.by, ensemble, z) / unit

    def slope(self, ensemble: Ensemble, z: float) -> float:
        low, high = (self.invariant(ensemble, z * (1 + step)) for step in (-_STEP, _STEP))
        return (high - low) / (2 * _STEP * z)

    def along(self, function: Callable[[Ensemble, float], float], z: Array) -> Estimate:
        return self.histograms.estimate(lambda e: [function(e, e.checked(one)) for one in z])

    def where(self, level: float, near: float, names: list[str]) -> Estimate:
        """Return the z at which the invariant has this level, the slope there, and these means."""
        rises = 1 if INVARIANTS[self.by][1] else -1

        def excess(z: float) -> float:
            return rises * (self.invariant(self.histograms.whole, z) - level)

        if (start := _rising_root(excess, self.grid, near)) is None:
            raise ValueError(
                f"the runs at L = {self.L:g} do not reach the z at which their {self.by} is "
                f"{level:.4g}, as it is where the largest boxes cross; add runs near z = {near:.5g}"
            )

        def read(e: Ensemble) -> list[float]:
            root = newton(lambda z: self.invariant(e, z) - level, start, tol=1e-10 * start)
            z = e.checked(float(root))
            return [z, abs(self.slope(e, z)), *(self.quantity(name, e, z) for name in names)]

        return self.histograms.estimate(read)


def known_in(histograms: Histograms) -> list[str]:
    means = all_means(histograms.whole, unchecked_law(histograms.whole, histograms.activities[0]))
    model = histograms.spec.model
    wraps = "any_wrapping" in means and not any(has(model, name) for name in BALANCE.refuses)
    return available(means, model) + ["wrapping"] * wraps


def _rising_root(
    function: Callable[[float], float], grid: Array, near: float | None = None
) -> float | None:
    """Return where a function rises through 0: nearest to ``near``, or else most steeply."""
    values = np.array([function(z) for z in grid])
    if not len(places := np.flatnonzero((values[:-1] < 0) & (values[1:] >= 0))):
        return None
    merits = np.diff(values) / np.diff(grid) if near is None else -abs(grid - near)
    place = places[merits[places].argmax()]
    return float(brentq(function, *grid[place : place + 2], xtol=1e-12))


def crossing(small: Curve, large: Curve) -> tuple[Estimate, Estimate]:
    """Return the z at which two boxes have the same invariant, and its value there."""
    boxes, rises = (small, large), 1 if INVARIANTS[small.by][1] else -1

    def gap(z: float) -> float:
        one, other = (box.invariant(box.histograms.whole, z) for box in boxes)
        return rises * (other - one)

    shared = large.grid[(small.grid[0] <= large.grid) & (large.grid <= small.grid[-1])]
    if (z := _rising_root(gap, shared)) is None:
        side = "" if not len(shared) else " below" if gap(shared[0]) > 0 else " above"
        raise ValueError(
            f"the {small.by} of L = {small.L:g} and L = {large.L:g} does not cross where both have "
            f"runs; add runs at other z{side}"
        )
    one, other = (box.along(box.invariant, np.array([z])).at[0] for box in boxes)
    slopes = [box.slope(box.histograms.whole, z) for box in boxes]
    shift = (one - other) / (slopes[1] - slopes[0])  # 0, but it carries the error
    return z + shift, one + slopes[0] * shift
