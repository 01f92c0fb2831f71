"""Tell the order of the transition from how wrapping and the histogram change with L.

P₁ is the chance of wrapping in some directions but not in all. At a continuous transition it
and the depth of the histogram's valley tend to constants. At a first-order one, P₁ falls as
exp(-2σ L^(d-1)), and the valley deepens by 2σ L^(d-1).
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from cpotts.analysis.balance import Reading
from cpotts.analysis.exact import planar_limits
from cpotts.analysis.statistics import Estimate, fit_power
from cpotts.transitions.boxes import valley_growth

#: The standard errors by which a difference counts.
SIGNIFICANT = 3
#: P₁ has settled if it changes by less than this share when L doubles. At q = 4, where the
#: order changes, it falls by about so much in the boxes within reach.
_SETTLED = 0.05
#: Phases are seen to separate once the valley is so deep, and its growth gives 2σ L^(d-1) above
#: this. Both tend to infinity at a first-order point, and the second to 0 at any other.
_DEEP, _STEEP = 1.0, 0.5
MEASURED, COMPARISON, NONE = "measured", "comparison", "none"


class Verdict(NamedTuple):
    order: str  # "first", "continuous" or "undecided"
    basis: str
    evidence: tuple[str, ...]


def _observations(boxes: Sequence[Reading]) -> tuple[str, str]:
    def listed(values: Sequence[object]) -> str:
        return ", ".join(map(str, values))

    if deep := [box for box in boxes if box.has_valley]:
        valleys = listed([box.valley for box in deep])
        if len(deep) < len(boxes):
            valleys += f" at L = {listed([f'{box.L:g}' for box in deep])}, and absent otherwise"
        barriers = f"The free-energy barrier, a valley in the density's histogram, is {valleys}."
    else:
        barriers = "The density's histogram has one peak in each box, and no free-energy barrier."
    return (
        f"At L = {listed([f'{box.L:g}' for box in boxes])}, the chance P1 of wrapping in some "
        f"but not all directions is {listed([box.partial_wrapping for box in boxes])}.",
        barriers,
    )


def _change_per_doubling(boxes: Sequence[Reading]) -> Estimate:
    if not all(min(box.partial_wrapping) > 0 for box in boxes):  # it was never seen
        return Estimate(-math.inf, 0)
    chances = [box.partial_wrapping for box in boxes]
    return fit_power([box.L for box in boxes], chances).scaled(math.log(2))


def seems_settled(boxes: Sequence[Reading]) -> bool:
    """Tell whether smaller errors would probably show P₁ to have settled."""
    return abs(_change_per_doubling(boxes[-3:]).value) < 0.8 * _SETTLED


def _has_settled(boxes: Sequence[Reading]) -> bool:
    """Tell whether P₁ is constant, with one peak, in three boxes beyond the smallest."""
    change = _change_per_doubling(boxes[-3:])
    steady = abs(change.value) + 2 * change.error < _SETTLED
    return len(boxes) > 3 and steady and not any(box.has_valley for box in boxes[-3:])


def _by_comparison(boxes: Sequence[Reading], q: float) -> tuple[str, str]:
    """Follow P₁ from where it is: away from the tricritical limit, and to the critical one."""
    if len(boxes) <= 3:
        return "undecided", "The boxes are too small to show where P1 is heading."
    divide, limit = planar_limits(q)
    small, large, growth = valley_growth(boxes)
    chance, rise = large.partial_wrapping, _change_per_doubling(boxes[-3:]).sigmas_from(0)
    name = "the Coulomb-gas limit at q = 4" if q >= 4 else "the Coulomb gas's tricritical limit"
    if chance.sigmas_from(divide) < -SIGNIFICANT:
        # Boxes that are close in size would each have to be run far longer to show a trend.
        wide = boxes[-max(3, sum(4 * box.L >= large.L for box in boxes[1:])) :]
        falls = min(rise, _change_per_doubling(wide).sigmas_from(0)) < -SIGNIFICANT
        deepens = max(growth.sigmas_from(0), large.valley.sigmas_from(wide[0].valley)) > SIGNIFICANT
        if falls and deepens:
            return "first", (
                f"P1 has fallen below {divide:.4f}, {name}, and the valley deepens. Theory has no "
                "limit below that but 0. The boxes alone do not show this: the order follows "
                "only from that comparison."
            )
        return "undecided", (
            f"P1 is below {divide:.4f}, {name}, but it is not clear that it falls and that the "
            "valley deepens."
        )
    if q > 4:
        return "undecided", (
            f"The Coulomb gas has no critical point for q > 4, but P1 has not clearly fallen below "
            f"{divide:.4f}, its limit at q = 4. These boxes would look the same at a continuous "
            "transition."
        )
    if min(box.partial_wrapping.sigmas_from(divide) for box in (small, large)) < SIGNIFICANT:
        return "undecided", f"P1 is too near {divide:.4f}, {name}, which divides the two orders."
    if chance.sigmas_from(limit) < -SIGNIFICANT and rise < SIGNIFICANT:
        return "undecided", (
            f"P1 is between {divide:.4f}, {name}, and the critical one, {limit:.4f}, but is not "
            "clearly rising."
        )
    goal = f"{limit:.4f}" if q < 4 else "that limit"
    return "continuous", (
        f"P1 is above {divide:.4f}, {name}, from where theory has it tend to {goal}. "
        "The boxes alone do not show that it settles: the order follows only from that comparison."
    )


def judge(boxes: Sequence[Reading], q: float, d: int) -> Verdict:
    """Return the order with its evidence, from boxes in order of size."""
    seen = _observations(boxes)
    if len(boxes) < 3:
        return Verdict("undecided", NONE, (*seen, "That is too few boxes to show a trend."))
    small, large, growth = valley_growth(boxes)
    steep = growth.sigmas_from(_STEEP * (d - 1)) > 2 and growth.sigmas_from(0) > SIGNIFICANT
    deep = large.valley.value > _DEEP
    if steep and deep and large.partial_wrapping.sigmas_from(small.partial_wrapping) < SIGNIFICANT:
        reason = (
            f"From L = {small.L:g} to {large.L:g} the valley deepens by {growth} per unit of ln L. "
            "So two phases coexist, with an interface that costs more the larger the box."
        )
        return Verdict("first", MEASURED, (*seen, reason))
    if d == 2:
        order, reason = _by_comparison(boxes, q)
    else:
        order, reason = "undecided", "P1 has not settled, nor does the valley deepen fast enough."
    if _has_settled(boxes) and (d == 3 or order == "continuous"):
        change = _change_per_doubling(boxes[-3:]).scaled(100)
        reason = (
            f"P1 has settled, changing by {change}% when L doubles, and there is one peak. "
            + (
                f"The Coulomb gas's limit is {planar_limits(q)[1]:.4f}."
                if d == 2
                else "A first order that shows only in far larger boxes cannot be ruled out."
            )
        )
        return Verdict("continuous", MEASURED, (*seen, reason))
    return Verdict(order, NONE if order == "undecided" else COMPARISON, (*seen, reason))


def despite_a_rough_box(boxes: Sequence[Reading], q: float) -> Verdict | None:
    """Return the smaller cubes' verdict of continuous, if the largest agrees within its errors.

    That one was run for z_c, and to make its P₁ as sharp as theirs would cost most of the search.
    """
    if len(boxes) < 5 or (earlier := judge(boxes[:-1], q, 3)).order != "continuous":
        return None
    before, last = boxes[-2:]
    if last.has_valley or abs(last.partial_wrapping.sigmas_from(before.partial_wrapping)) > 2:
        return None
    reason = f"At L = {last.L:g}, P1 = {last.partial_wrapping} agrees with that."
    return earlier._replace(evidence=(*earlier.evidence, reason))
