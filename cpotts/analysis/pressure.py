"""Locate a first-order transition where the two phases have equal pressures.

Each pressure comes from thermodynamic integration of dp/dz = ρ/z, over runs that keep their phase.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from cpotts import _kernel
from cpotts.analysis import _branches
from cpotts.analysis._estimate import measured
from cpotts.analysis._fluctuations import Fluctuation, Origin
from cpotts.analysis._live import AnyRun, as_results
from cpotts.analysis.exact import excluded_volume
from cpotts.analysis.results import Result
from cpotts.analysis.statistics import Array, Estimate, block_estimate
from cpotts.formats._warn import warn_caller
from cpotts.runs._samplers import PRESSURES

_BLOCKS = 20


def activities(
    q: int, T: float, near: float, nodes: tuple[int, int], span: float = _branches.USUAL_SPAN
) -> tuple[Array, Array]:
    """Return the Chebyshev nodes at which to simulate the disordered and the ordered branch.

    The ordered ones reach ``span`` beyond ``near``, which must grow with T as z does.
    """
    if not (0 < q < math.inf and 0 < near < math.inf and math.isfinite(T)):
        raise ValueError(f"q and near must be positive, and T finite, not {q}, {near} and {T}")
    if not 0 < span < math.inf:
        raise ValueError(f"span must be positive and finite, not {span}")
    disordered = _branches.disordered_nodes(q * excluded_volume(T), near, nodes[0])
    return disordered, _branches.ordered_nodes(near, span, nodes[1])


class Coexistence(NamedTuple):
    """The activity and the densities at which two phases coexist."""

    #: The activity, with its statistical error.
    z: Estimate
    #: Its systematic error from the integration.
    quadrature_error: float
    #: ρ of the disordered phase there.
    disordered_density: Estimate
    #: ρ of the ordered phase there.
    ordered_density: Estimate

    @property
    def jump(self) -> Estimate:
        """The ordered density less the disordered one."""
        return self.ordered_density - self.disordered_density


def left_its_phase(runs: Iterable[AnyRun]) -> list[str]:
    """Name the runs that ever changed phase: ordered means most particles in a wrapping cluster."""
    strayed = []
    for run in as_results(runs):
        if run.spec.weighted or run.spec.keep == "joint":
            raise ValueError(
                "runs must have no weights, which carry a chain out of its phase, and keep series "
                f"or histograms, which show the largest cluster, unlike {run.spec}"
            )
        ordered = (run.series("gamma") > 0.5) & (run.series("wrapping") > 0)
        if run.spec.keep == "histograms":  # its series stops early
            bins = run.bins()
            most = 2 * bins["bin_largest"] > bins["bin_sweeps"] * bins["bin_particles"]
            ordered = np.append(ordered, most & (bins["bin_wrapping"] > 0))
        if (ordered != (run.spec.start == "ordered")).any():
            strayed.append(str(run.spec))
    return strayed


def _rows(runs: list[Result], starts: list[str]) -> Array:
    branch, rows = [run for run in runs if run.spec.start in starts], []
    for z in sorted({run.spec.z for run in branch}):
        rho = np.concatenate([run.series("rho") for run in branch if run.spec.z == z])
        rows.append((z, *block_estimate(rho, _BLOCKS)))
    if len(rows) < 3:
        named = " or ".join(f'"{start}"' for start in starts)
        raise ValueError(f"runs must have start = {named} at 3 or more z, not {len(rows)}")
    return np.array(rows)


def _one_type(alone: list[Result], others: list[Result], factor: float) -> _branches.OneType:
    last = max((run for run in others if run.spec.start == "ordered"), key=lambda run: run.spec.z)
    activities = {run.spec.z for run in alone}
    if len(activities) < 3 or max(activities) < last.spec.z * (1 - 1e-6):
        raise ValueError(
            "with a background, the ordered phase takes its pressure from that of one type: add "
            f"runs of q = 1 at 3 or more z, from near 0 up to {last.spec.z:.6g}"
        )
    if weighted := [run.spec for run in alone if run.spec.weighted]:
        raise ValueError(f"runs must have no weights, unlike {weighted[0]}")
    rows = _rows(alone, list({run.spec.start for run in alone})) * [factor, 1, 1]
    return _branches.OneType.of(rows, None, last)


def equal_pressures(runs: Iterable[AnyRun]) -> Coexistence:
    """Return the transition of one q and T, by thermodynamic integration along each phase.

    Make the runs at the z of :func:`activities`. The disordered phase starts from "crystal" or
    "disordered"; at high T only the latter lasts. The quadrature error is the shift when the
    polynomials lose two degrees.

    With a background, add runs of q = 1 from near z = 0 up to the last ordered one's z. The ordered
    phase tends to that fluid, and takes its pressure from there.
    """
    results = as_results(runs)
    for result in results:
        if result.spec.z:
            PRESSURES.check(result.model)
    every, alone = results, [run for run in results if run.spec.background and run.spec.q == 1]
    results = [run for run in results if not (run.spec.background and run.spec.q == 1)]
    if strayed := left_its_phase(results):
        raise ValueError(f"runs left their phase: {'; '.join(strayed)}")
    specs = [result.spec for result in results]
    if len({(s.q, s.T, len(s.sides)) for s in specs}) != 1 or not all(s.z for s in specs):
        raise ValueError("runs must be Gibbs runs of one q, T and d")
    if len({spec.potential for spec in specs}) > 1:
        raise ValueError("runs must have one potential")
    if len({(r.spec.background, r.spec.T, len(r.spec.sides)) for r in every}) > 1:
        raise ValueError("runs must have one background, T and d")
    if len(factors := {float(_kernel.factors(result.model).max()) for result in every}) > 1:
        raise ValueError("runs must have one field")
    model = specs[0].model
    low, high = _rows(results, ["crystal", "disordered"]), _rows(results, ["ordered"])
    factor = factors.pop()  # the formulas know only the whole activity
    low, high = low * [factor, 1, 1], high * [factor, 1, 1]
    excluded = excluded_volume(model.T, model.d, model.potential)
    fluid = _one_type(alone, results, factor) if model.background else None
    degrees = len(low), len(high) - 1
    branches = _branches.Branches(model.q, excluded, low, high, degrees, None, fluid)
    if not branches.cross:
        raise ValueError(
            f"the pressures do not cross where both branches have runs: the disordered one ends "
            f"at z = {low[-1, 0] / factor:.6g}, and the ordered one begins at "
            f"z = {high[0, 0] / factor:.6g}"
        )
    origin = Origin.new()
    z, sparse, dense = (
        measured(value, Fluctuation.of_shifts(shifts, origin), error)
        for (value, error), shifts in zip(branches.coexistence(), branches.shifts.T, strict=True)
    )
    span = np.ptp(high[:, 0])
    if (span < 0.99 * _branches.USUAL_SPAN and not fluid) or branches.tail_error > z.error:
        message = f"the ordered runs span only {span:.3g} in z, so z_c may be biased; go higher"
        warn_caller(message, RuntimeWarning)
    return Coexistence(z / factor, branches.quadrature_error / factor, sparse, dense)
