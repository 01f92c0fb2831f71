"""Sum up what the finished runs say."""

import functools
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

from cpotts.analysis.results import Result
from cpotts.analysis.statistics import Estimate
from cpotts.transitions import _roles
from cpotts.transitions._phases import PhaseRuns, PressureFit
from cpotts.transitions.boxes import BoxRuns
from cpotts.transitions.drift import Limit, coexisting_densities, critical_activity
from cpotts.transitions.order import MEASURED, Verdict, despite_a_rough_box, judge
from cpotts.transitions.request import Request, work

_Box = TypeVar("_Box", BoxRuns, PhaseRuns)


def _by_size(
    runs: Iterable[Result], kind: Callable[[tuple[Result, ...]], _Box], known: dict[Any, Any]
) -> dict[float, _Box]:
    by_size: dict[float, list[Result]] = {}
    for run in runs:
        by_size.setdefault(run.spec.sides[0], []).append(run)
    return {L: known.get(tuple(by_size[L])) or kind(tuple(by_size[L])) for L in sorted(by_size)}


class Survey:
    """The state of a search. An ``earlier`` survey only saves reading a box again."""

    def __init__(
        self, request: Request, runs: Sequence[Result], earlier: "Survey | None" = None
    ) -> None:
        self.request, self.spent = request, work(run.spec for run in runs)
        known = {box.runs: box for box in earlier._all_boxes()} if earlier else {}

        def meant_for(role: str) -> list[Result]:
            return [run for run in runs if _roles.role_of(run.spec) == role]

        self.scouts = meant_for(_roles.SCOUT)
        self.boxes = _by_size(meant_for(_roles.BALANCE), BoxRuns, known)
        self.readings = [box.trusted for box in self.boxes.values() if box.trusted]
        self.pressure_boxes = _by_size(meant_for(_roles.PRESSURE), PhaseRuns, known)
        self.density_boxes = _by_size(meant_for(_roles.DENSITY), PhaseRuns, known)

    def _all_boxes(self) -> list[BoxRuns | PhaseRuns]:
        return [*self.boxes.values(), *self.pressure_boxes.values(), *self.density_boxes.values()]

    @functools.cached_property
    def pressures(self) -> PressureFit | None:
        """The estimate by equal pressures, once two boxes have one."""
        boxes = [box for box in self.pressure_boxes.values() if box.coexistence]
        return PressureFit(boxes) if len(boxes) > 1 else None

    @functools.cached_property
    def _balance_verdict(self) -> Verdict:
        q, d = self.request.q, self.request.d
        verdict = judge(self.readings, q, d)
        if d == 3 and verdict.order == "undecided":
            return despite_a_rough_box(self.readings, q) or verdict
        return verdict

    @property
    def phases_separate(self) -> bool:
        """Whether the boxes at their balance show a first order directly."""
        return len(self.readings) > 1 and self._balance_verdict[:2] == ("first", MEASURED)

    @functools.cached_property
    def _balance(self) -> Limit:
        sizes = self.request.sizes
        few = bool(sizes) and (len(sizes) < 4 or sizes[-1] < 4 * sizes[0])
        return critical_activity(self.readings, self.request.d, self.phases_separate, few)

    @property
    def has_estimate(self) -> bool:
        return len(self.readings) > 1 or self.pressures is not None

    @functools.cached_property
    def by_pressures(self) -> PressureFit | None:
        """That estimate, unless the wrapping balance has a better one."""
        if not (self.pressures and len(self.readings) > 1 and self._balance.tested):
            return self.pressures
        return self.pressures if self.pressures.limit.error < self._balance.error else None

    @property
    def verdict(self) -> Verdict:
        return self.pressures.verdict if self.pressures else self._balance_verdict

    @property
    def limit(self) -> Limit:
        """The estimate of z_c, if it ``has_estimate``."""
        return self.by_pressures.limit if self.by_pressures else self._balance

    @property
    def error_met(self) -> bool:
        complete = not self.lacks_sizes if self.request.sizes else self.limit.tested
        return complete and self.limit.error <= self.request.error

    @property
    def sizes_left(self) -> list[float]:
        """The sizes that were asked for and have no runs yet."""
        return [L for L in self.request.sizes if L not in self.boxes]

    @property
    def lacks_sizes(self) -> bool:
        return not set(self.request.sizes) <= {reading.L for reading in self.readings}

    @property
    def boxes_too_small(self) -> bool:
        """Whether it is the drift in the sizes that were asked for that keeps the error up."""
        if not self.request.sizes or self.lacks_sizes:
            return False
        return self.limit.systematic > max(self.request.error, 3 * self.limit.statistical)

    @functools.cached_property
    def densities_at_z_c(self) -> tuple[Estimate, Estimate] | None:
        """The densities from a run of each phase at z_c, if both kept their phase."""
        z = Estimate(self.limit.value, self.limit.error)
        boxes = reversed(self.density_boxes.values())
        return next(filter(None, (box.densities_at(z) for box in boxes)), None)

    @property
    def pure_densities(self) -> tuple[Estimate, Estimate] | None:
        return self.densities_at_z_c or (self.pressures.densities if self.pressures else None)

    @property
    def densities(self) -> tuple[Estimate, Estimate] | None:
        """The densities that coexist: of pure phases, or else the histograms' two means."""
        if self.verdict.order != "first":
            return None
        return self.pure_densities or coexisting_densities(self.readings, self.request.d)
