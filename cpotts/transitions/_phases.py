"""Read the runs that stay in one phase: their pressures, and the densities that coexist."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cpotts.analysis._branches import Branches, OneType
from cpotts.analysis._estimate import unrelated
from cpotts.analysis.balance import Reading
from cpotts.analysis.exact import excluded_volume
from cpotts.analysis.pressure import left_its_phase
from cpotts.analysis.results import Result
from cpotts.analysis.statistics import RELIABLE_LENGTH, Array, Estimate, density_slope
from cpotts.transitions._roles import is_one_type
from cpotts.transitions.drift import Limit
from cpotts.transitions.order import MEASURED, SIGNIFICANT, Verdict
from cpotts.transitions.request import ONE_TYPE, nodes_of

DISORDERED, ORDERED = "disordered", "ordered"
_LEAST_NODES = 4


def is_long(run: Result) -> bool:
    return run.independent_samples >= RELIABLE_LENGTH


def start_of(run: Result) -> str:
    return ONE_TYPE if is_one_type(run.spec) else run.spec.start


def _pooled(runs: Sequence[Result]) -> Estimate:
    total = sum(run.spec.sweeps for run in runs)
    return sum((run.mean("rho") * (run.spec.sweeps / total) for run in runs), Estimate(0, 0))


@dataclass(frozen=True, eq=False)
class Phase:
    """The runs of one box that began in one phase."""

    start: str
    runs: tuple[Result, ...]

    @functools.cached_property
    def edge(self) -> float:
        """The z from which on, towards the other phase, a run has left this one."""
        runs = () if self.start == ONE_TYPE else self.runs  # that fluid has no phase to leave
        strayed = [run.spec.z for run in runs if left_its_phase([run])]
        return max(strayed, default=0) if self.start == ORDERED else min(strayed, default=math.inf)

    def lasts_at(self, z: float) -> bool:
        return z > self.edge if self.start == ORDERED else z < self.edge

    @functools.cached_property
    def kept(self) -> dict[float, list[Result]]:
        """The runs on the safe side of that edge, by rising z."""
        activities = sorted({run.spec.z for run in self.runs if self.lasts_at(run.spec.z)})
        return {z: [run for run in self.runs if run.spec.z == z] for z in activities}

    @functools.cached_property
    def counted(self) -> dict[float, list[Result]]:
        """Those that are long enough for an error bar, or the last at a z that has none such."""
        return {z: list(filter(is_long, runs)) or runs[-1:] for z, runs in self.kept.items()}

    @property
    def too_short(self) -> list[Result]:
        return [runs[0] for runs in self.counted.values() if not is_long(runs[0])]

    @property
    def nodes(self) -> int:
        """The size of the finest quadrature that was run."""
        return max((nodes_of(run.spec) for run in self.runs), default=0)

    def rows(self) -> tuple[Array, Array]:
        """Return z, ρ and its error at each node, and the sweeps there."""
        rows = [
            (z, *(_pooled(runs) if is_long(runs[0]) else runs[0].mean("rho", warn=False)))
            for z, runs in self.counted.items()
        ]
        sweeps = [sum(run.spec.sweeps for run in runs) for runs in self.counted.values()]
        return np.array(rows), np.array(sweeps)


@dataclass(frozen=True, eq=False)
class PhaseRuns:
    """The runs of one box that were meant to keep their phase."""

    runs: tuple[Result, ...]

    @property
    def L(self) -> float:
        return self.runs[0].spec.sides[0]

    @functools.cached_property
    def phases(self) -> tuple[Phase, Phase]:
        return self._phase(DISORDERED), self._phase(ORDERED)

    def _phase(self, start: str) -> Phase:
        return Phase(start, tuple(run for run in self.runs if start_of(run) == start))

    @functools.cached_property
    def integrands(self) -> list[Phase]:
        """The two phases, and with a background the fluid of one type."""
        return [*self.phases, *([self._phase(ONE_TYPE)] if self.runs[0].spec.background else [])]

    @functools.cached_property
    def branches(self) -> Branches | None:
        """The two pressures, if enough runs kept their phase."""
        if min(len(phase.kept) for phase in self.integrands) < _LEAST_NODES - 1:
            return None
        (low, low_sweeps), (high, high_sweeps) = (phase.rows() for phase in self.phases)
        disorder, order = self.phases
        degrees = min(disorder.nodes - 1, len(low)), min(order.nodes, len(high)) - 1
        model = self.runs[0].spec.model
        excluded = excluded_volume(model.T, model.d, model.potential)
        fluid = None
        for alone in self.integrands[2:]:
            spare, last = (
                max(len(alone.kept) + 1 - alone.nodes, 0),
                [*order.counted.values()][-1][0],
            )
            fluid = OneType.of(*alone.rows(), last, spare)
        return Branches(model.q, excluded, low, high, degrees, (low_sweeps, high_sweeps), fluid)

    @functools.cached_property
    def coexistence(self) -> tuple[Estimate, Estimate, Estimate] | None:
        """z_c and both densities, if both phases last there and every run is long enough."""
        branches = self.branches
        if not (branches and branches.cross) or any(phase.too_short for phase in self.integrands):
            return None
        z, sparse, dense = branches.coexistence()
        lasting = all(phase.lasts_at(z.value) for phase in self.phases)
        sound = math.isfinite(z.error + branches.quadrature_error)
        distinct = sound and dense.sigmas_from(sparse) > SIGNIFICANT
        return (z, sparse, dense) if lasting and distinct else None

    def densities_at(self, z: Estimate) -> tuple[Estimate, Estimate] | None:
        """Return each phase's density at z, from its last run and the slope there."""
        found = []
        for phase in self.phases:
            run = phase.runs[-1]
            near = abs(run.spec.z - z.value) <= max(4 * z.error, 0.002 * z.value)
            if not (near and is_long(run) and phase.lasts_at(run.spec.z)):
                return None
            slope = density_slope(run.series("rho"), run.spec.volume, run.spec.z, warn=False)
            # Taken as independent, since the plan's choices rest on these errors.
            found.append(unrelated(run.mean("rho")) + unrelated(slope * (z - run.spec.z)))
        return found[0], found[1]


@dataclass(frozen=True, eq=False)
class PressureFit:
    """Equal pressures in the largest boxes that hold both phases.

    The result is that of the last. The one before tells its bias, taken to fall as 1 / volume;
    within a phase it should fall faster.
    """

    boxes: Sequence[PhaseRuns]

    @property
    def branches(self) -> Branches:
        assert self.boxes[-1].branches
        return self.boxes[-1].branches

    @property
    def points(self) -> list[tuple[Estimate, Estimate, Estimate]]:
        """z_c and both densities in each box."""
        return [box.coexistence for box in self.boxes if box.coexistence]

    @functools.cached_property
    def readings(self) -> list[Reading]:
        """The boxes in the form of those at a balance. What needs a passage is NaN."""
        unknown, none, found = Estimate(math.nan, math.nan), np.zeros(0), []
        for box, (z, sparse, dense) in zip(self.boxes, self.points, strict=True):
            spec, sweeps = box.runs[0].spec, sum(run.spec.sweeps for run in box.runs)
            steepness = (dense.value - sparse.value) * spec.volume / z.value
            even = z.value - math.log(spec.q) / steepness
            rest = unknown, unknown, (sparse, dense), (none, none), sweeps, False
            found.append(Reading(box.L, z, even, steepness, *rest))
        return found

    def size_error(self, column: int = 0) -> Estimate:
        small, large = (box.runs[0].spec.volume for box in self.boxes[-2:])
        return abs(self.points[-1][column] - self.points[-2][column]) / (large / small - 1)

    @functools.cached_property
    def limit(self) -> Limit:
        z, branches = self.points[-1][0], self.branches
        others = self.size_error().value, branches.quadrature_error, branches.tail_error
        return Limit(
            *z,
            math.hypot(*others),
            self.readings[-1:],
            np.array([z.value]),
            True,
            False,
            np.ones((1, 1)),
        )

    @property
    def densities(self) -> tuple[Estimate, Estimate]:
        sparse, dense = (self.points[-1][k] + Estimate(0, self.size_error(k).value) for k in (1, 2))
        return sparse, dense

    @property
    def verdict(self) -> Verdict:
        sizes = ", ".join(f"{box.L:g}" for box in self.boxes)
        activities = ", ".join(str(z) for z, _, _ in self.points)
        jumps = ", ".join(str(dense - sparse) for _, sparse, dense in self.points)
        evidence = (
            f"At L = {sizes}, the pure phases have equal pressures at z = {activities}.",
            f"There every run kept its phase in every sweep, and the densities differ by {jumps}. "
            "So two phases coexist.",
        )
        return Verdict("first", MEASURED, evidence)
