"""Finite-size scaling: take the boxes' balance points and densities to the infinite system."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc

from cpotts.analysis._numerics import least_squares
from cpotts.analysis.balance import Reading
from cpotts.analysis.statistics import Array, Estimate
from cpotts.transitions.boxes import valley_growth

#: The powers k of the drift Σ a_k L^(-k) / steepness: the best guess, then its rivals.
_FAST = ((2.0,), (1.0,), (4.0,))
#: At a critical point in space the odds do not tend to q, and they settle as L^(-ω), ω ≈ 0.8.
_SLOW = ((0.0, 0.8), (0.0, 0.5), (0.0, 2.0))
#: Three boxes, or boxes of similar size, hardly fix those three parameters, so one must go.
_SHORT = ((0.0,), (0.8,))
#: At a weak first order in space the odds stay off q, as at a critical point, while P₁ is above
#: this. Then their offset falls as P₁ does, since slabs and rods of order count as order.
_NEARLY_CRITICAL = 0.1
_POOR_FIT = 0.01  # a chance of χ²


@dataclass(frozen=True, eq=False, repr=False)
class Limit:
    """The critical activity, and the fit that it comes from."""

    value: float
    statistical: float
    #: The largest shift when the drift follows a rival law, or from leaving out small boxes.
    systematic: float
    boxes: Sequence[Reading]
    #: The fit's balance point for each of them.
    fitted: Array
    #: Whether a box is left over to test the fit, and whether it fails that test.
    tested: bool
    poor: bool
    _design: Array
    _left_out: Sequence[Reading] = ()

    def __repr__(self) -> str:
        return f"<Limit z_c = {Estimate(self.value, self.error)}>"

    @property
    def error(self) -> float:
        return math.hypot(self.statistical, self.systematic)

    @property
    def left_out(self) -> Sequence[Reading]:
        """The smaller boxes with which χ² rejected the fit."""
        return self._left_out

    @property
    def misfit(self) -> tuple[float, int]:
        """χ² and its degrees of freedom."""
        values, errors = np.transpose([box.z for box in self.boxes])
        chi_squared = float((((values - self.fitted) / errors) ** 2).sum())
        return chi_squared, len(values) - self._design.shape[1]

    def statistical_after(self, growth: Array) -> float:
        """Return the statistical error with so many times the sweeps in each box."""
        errors = np.array([box.z.error for box in self.boxes])
        now, then = (
            least_squares(self._design, e)[0] * e for e in (errors, errors / np.sqrt(growth))
        )
        return self.statistical * math.sqrt((then @ then) / (now @ now))


def _columns(boxes: Sequence[Reading], offsets: ArrayLike) -> Array:
    """Return the design for z_c, and for these offsets of each box's log-odds."""
    terms = np.array(offsets) / [[box.steepness] for box in boxes]
    return np.column_stack([np.ones(len(boxes)), terms / terms[0]])[:, : len(boxes)]


def _design(boxes: Sequence[Reading], powers: tuple[float, ...]) -> Array:
    return _columns(boxes, [[box.L**-power for power in powers] for box in boxes])


def _laws(d: int, phases_separate: bool, few: bool) -> tuple[tuple[float, ...], ...]:
    return _FAST if d == 2 or phases_separate else _SHORT if few else _SLOW


def _designs(boxes: Sequence[Reading], d: int, phases_separate: bool, few: bool) -> list[Array]:
    """Return the design of the law that suits these boxes, and then those of its rivals."""
    if d == 3 and phases_separate and boxes[0].partial_wrapping.value > _NEARLY_CRITICAL:
        chances = np.array([[box.partial_wrapping.value] for box in boxes])
        offsets = np.minimum(chances, _NEARLY_CRITICAL), chances, np.ones_like(chances)
        return [_columns(boxes, offset) for offset in offsets]
    return [_design(boxes, powers) for powers in _laws(d, phases_separate, few)]


def _fit(boxes: Sequence[Reading], d: int, phases_separate: bool, few: bool = False) -> Limit:
    """Fit all of these boxes."""
    values, errors = np.transpose([box.z for box in boxes])
    designs = _designs(boxes, d, phases_separate, few)
    solver, *rivals = (least_squares(design, errors) for design in designs)
    value, fitted = solver[0] @ values, designs[0] @ solver @ values
    chi_squared, freedom = (((values - fitted) / errors) ** 2).sum(), len(boxes) - len(solver)
    # Scaling by every χ² above 1 would make the error too large on average.
    poor = freedom > 0 and bool(chdtrc(freedom, chi_squared) < _POOR_FIT)
    return Limit(
        float(value),
        float(np.linalg.norm(solver[0] * errors))
        * (math.sqrt(chi_squared / freedom) if poor else 1),
        float(max(abs(rival[0] @ values - value) for rival in rivals)),
        boxes,
        fitted,
        freedom > 0,
        poor,
        designs[0],
    )


def critical_activity(
    boxes: Sequence[Reading], d: int, phases_separate: bool, few: bool = False
) -> Limit:
    """Fit the balance points of the largest boxes, of which there must be two or more.

    If χ² rejects the fit, the smallest boxes are left out until it accepts one that is still
    tested. The shift counts as error. If it accepts none, the first is returned as ``poor``.
    With ``few``, there will never be more than three boxes, or none much larger than the first.
    """
    needed = len(_laws(d, phases_separate, few)[0]) + 2
    large = sum(4 * box.L >= boxes[-1].L for box in boxes)
    boxes = boxes[-max(needed, large) :]
    whole = _fit(boxes, d, phases_separate, few)
    if whole.poor:
        for first in range(1, len(boxes) - needed + 1):
            if not (fit := _fit(boxes[first:], d, phases_separate, few)).poor:
                shift = max(fit.systematic, abs(fit.value - whole.value))
                return replace(fit, systematic=shift, _left_out=boxes[:first])
    return whole


def coexisting_densities(boxes: Sequence[Reading], d: int) -> tuple[Estimate, Estimate]:
    """Extrapolate the densities of the disordered and the ordered phase in 1 / volume.

    The whole shift counts as error. It counts more if the box is shorter than the length 1/(2σ),
    for then the phases are still far from what they will be.
    """
    small, large, growth = valley_growth(boxes)
    lever = 1 / ((large.L / small.L) ** d - 1)
    doubt = 1 / min(max(growth.value, 0.1), 1)

    def limit(near: Estimate, far: Estimate) -> Estimate:
        step = lever * (near.value - far.value)
        error = math.hypot((1 + lever) * near.error, lever * far.error, doubt * step)
        return Estimate(near.value + step, error)

    sparse, dense = map(limit, large.densities, small.densities)
    return sparse, dense
