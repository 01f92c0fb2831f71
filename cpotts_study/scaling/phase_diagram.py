"""Every z_c(T) of the book for q = 2, 3, 4, 5 and 10, with its order and its jump."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from cpotts.analysis.balance import Reading
from cpotts.analysis.fitting import Misfit
from cpotts.analysis.results import Result
from cpotts.analysis.statistics import Estimate
from cpotts.transitions.drift import Limit, coexisting_densities, critical_activity
from cpotts.transitions.order import COMPARISON, MEASURED, NONE, SIGNIFICANT, Verdict, judge
from cpotts_study.book_data import DATA, _need_checkout, archived
from cpotts_study.scaling import critical_points, flow, interfaces, searches, tricritical
from cpotts_study.scaling.coexisting import PureBox, pure_boxes

TYPES = (2, 3, 4, 5, 10)
FIRST, CONTINUOUS = 1, 2
FLOW = "flow"
_POOR_FIT = 0.01  # a p-value


class Point(NamedTuple):
    q: float
    T: float
    z: Estimate
    #: 1 or 2, or None within three standard errors of a tricritical point.
    order: int | None
    #: What the point's own boxes say, by the rules of ``cpotts locate``.
    verdict: Verdict
    #: Of disorder and order, if runs of both pure phases were made.
    densities: tuple[Estimate, Estimate] | None = None
    jump: Estimate | None = None
    #: The side of the largest box behind z, and that of the box behind the densities.
    largest_box: float | None = None
    density_box: float | None = None
    #: Whether χ² rejects the fit that gives z.
    poor: bool = False
    #: The boxes that hold pure phases at z. The last gives the densities, and the others check it.
    pure: Sequence[PureBox] = ()
    #: The jump from boxes that pass between the phases, extrapolated in 1 / V: another check.
    histogram_jump: Estimate | None = None

    @property
    def basis(self) -> str:
        """What the order rests on. For q <= 4, all but a measurement needs the Coulomb gas."""
        if self.order is None:
            return NONE
        if self.verdict.basis == MEASURED:
            return MEASURED
        if self.q in (3, 4):  # order() compares with the tricritical T of the Coulomb gas's P₁
            return COMPARISON
        if self.q == 5:
            return FLOW
        return "assumed" if self.verdict.order == "undecided" else COMPARISON


class Row(NamedTuple):
    """What ``phase_diagram.csv`` keeps of a :class:`Point`."""

    q: float
    T: float
    z: Estimate
    order: int
    basis: str
    densities: tuple[Estimate, Estimate] | None
    jump: Estimate | None
    density_box: float | None


def order(q: float, T: float) -> int | None:
    """Return the order that the data give, or None.

    For q = 2, 10 and 50 it is measured at T = 0 and 0.5, and the latter stands for all higher T.
    """
    cool = 0.5 if T else 0
    if q == 2:
        return CONTINUOUS if judge(flow.boxes(q, cool), q, 2).order == "continuous" else None
    if q == 5:
        return FIRST if flow.feature(q, "height").total.sigmas_from(0) < -SIGNIFICANT else None
    if q > 5:
        return (
            FIRST if interfaces.tension(int(q), cool).total.sigmas_from(0) > SIGNIFICANT else None
        )
    colder = tricritical.by_theory(q).total.sigmas_from(T)
    return None if abs(colder) < SIGNIFICANT else CONTINUOUS if colder > 0 else FIRST


def _point(q: float, T: float, limit: Limit, verdict: Verdict, boxes: Sequence[Reading]) -> Point:
    z, largest = Estimate(limit.value, limit.error), limit.boxes[-1].L
    point = Point(q, T, z, order(q, T), verdict, largest_box=largest, poor=limit.poor)
    if not boxes or judge(boxes, q, 2)[:2] != ("first", MEASURED):
        return point
    sparse, dense = coexisting_densities(boxes, 2)
    # Their errors come mostly from finite size, and so are added in full.
    jump = Estimate(dense.value - sparse.value, dense.error + sparse.error)
    return point._replace(histogram_jump=jump)


def _from_boxes(q: float, T: float, boxes: list[Reading]) -> Point:
    verdict = judge(boxes, q, 2)
    limit = critical_activity(boxes, 2, verdict[:2] == ("first", MEASURED))
    return _point(q, T, limit, verdict, boxes)


def _from_headline(point: Point) -> Point:
    """Take the sharper values of the headline table."""
    q, T = point.q, point.T
    best = critical_points.best(q, T)
    if best.method == "equal pressures":
        found, L = critical_points.coexistence(int(q), T), critical_points.pressure_sides(int(q), T)
        point = point._replace(densities=(found.disordered_density, found.ordered_density))
        return point._replace(
            z=best.total, jump=found.jump, largest_box=L[0], density_box=L[0], poor=False
        )
    boxes = critical_points.boxes(q, T)
    freedom = len(boxes) - 2
    misfit = Misfit(critical_points.drift_fit(boxes)[2] * freedom, freedom)
    return point._replace(z=best.total, largest_box=boxes[-1].L, poor=misfit.p_value < _POOR_FIT)


def _with_pure_phases(point: Point, searched: Sequence[Result] = ()) -> Point:
    runs = [*searched, *archived("coexistence").select(q=point.q, T=point.T)]
    if not runs:
        return point
    boxes = pure_boxes(runs, point.z.value)
    # The slopes are noisy, so the error of z_c counts with whichever box's make the most of it.
    ways = (boxes[-1]._replace(slopes=box.slopes).at_transition(point.z.error) for box in boxes)
    sparse, dense, jump = (max(same, key=lambda x: x.error) for same in zip(*ways, strict=True))
    return point._replace(densities=(sparse, dense), jump=jump, density_box=boxes[-1].L, pure=boxes)


@functools.cache
def line(q: float) -> list[Point]:
    """Return the points of one q, by rising T."""
    points = []
    for T in flow.temperatures(q):
        point = _from_boxes(q, T, flow.boxes(q, T))
        points.append(_from_headline(point) if T in (0, 0.5) else _with_pure_phases(point))
    for request in searches.requests():
        if request.q == q and not request.background:
            done = searches.survey(request)
            point = _point(q, request.T, done.limit, done.verdict, done.readings)
            runs = [run for box in done.density_boxes.values() for run in box.runs]
            points.append(_with_pure_phases(point, runs))
    return sorted(points, key=lambda point: point.T)


def points() -> list[Point]:
    return [point for q in TYPES for point in line(q)]


def stored() -> list[Row]:
    """Read the table that is made of :func:`points`, which spares the analysis of every box."""
    _need_checkout()
    rows = []
    for row in pd.read_csv(DATA / "phase_diagram.csv").to_dict("records"):
        sparse, dense, jump = (
            Estimate(row[name], row[f"{name}_error"])
            for name in ("disordered_density", "ordered_density", "jump")
        )
        z = Estimate(row["z_c"], row["error"])
        found = Row(row["q"], row["T"], z, row["order"], row["order_basis"], None, None, None)
        if pd.notna(row["jump"]):
            box = row["density_box"]
            found = found._replace(densities=(sparse, dense), jump=jump, density_box=box)
        rows.append(found)
    return rows
