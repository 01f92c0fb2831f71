"""Bracket the transition in a tiny box, with a guess or without.

Short runs start from order, and either keep it or melt. A disordered start would tell less:
at large q it can last at any z. Where the density jumps, order outlasts the transition by up to
a quarter of z, and equal pressures then say where to look.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.optimize import brentq

from cpotts import _kernel
from cpotts.analysis.exact import excluded_volume
from cpotts.analysis.results import Result
from cpotts.transitions.request import Job, Request
from cpotts_kernel import Array

TINY_BOX = 3.0  # ranges
SWEEPS = 300
_RUNS_IN_A_ROUND = 3
_NARROW = 1.06  # the ratio of a bracket's ends
_CREDIBLE = 1.3  # a guess may lie by this factor outside the bracket


def _keeps_order(run: Result) -> bool:
    """Tell whether order is roughly as common as at the balance, or more so."""
    wraps = run.series("wrapping") == len(run.spec.sides)
    return bool(wraps.mean() > min(run.spec.q / (run.spec.q + 3), 0.75))


def bracket(runs: Sequence[Result]) -> tuple[float, float]:
    """Return the highest z at which order melted, or 0, and the next z above it, or infinity."""
    low = max((run.spec.z for run in runs if not _keeps_order(run)), default=0.0)
    return low, min((run.spec.z for run in runs if run.spec.z > low), default=math.inf)


def _one_bond(request: Request) -> float:
    """Return the density at which a particle has one bond. Nothing percolates at a lower z."""
    return 1 / excluded_volume(request.T, request.d, request.potential)


def ordered_density(request: Request, z: float) -> float:
    """Return roughly that of one type alone. Without a background it is z."""
    return _kernel.crowded_density(request.model(z), z)


def _ordered_compressibility(request: Request, z: float) -> float:
    """Return its Var N / N."""
    if not request.background:
        return 1.0
    return math.log(ordered_density(request, 1.01 * z) / ordered_density(request, z), 1.01)


def _ordered_pressure(request: Request, z: float) -> float:
    if not request.background:
        return z
    nodes, weights = np.polynomial.legendre.leggauss(16)
    roots = (nodes + 1) / 2  # of z' / z
    return float(weights @ [ordered_density(request, z * root**2) / root for root in roots])


def _density_jumps(runs: Sequence[Result], request: Request) -> bool:
    """Tell whether N differs by several times its spread between the ends of the bracket."""
    low, high = bracket(runs)
    melted = next(run for run in runs if run.spec.z == low).series("particles")
    ordered = ordered_density(request, high) * runs[0].spec.volume
    spread = math.sqrt(ordered * _ordered_compressibility(request, high))
    return bool(ordered - melted[-len(melted) // 3 :].mean() > 3 * spread)


def first_activity(runs: Sequence[Result], request: Request) -> float:
    """Return the z at which to look for the balance, once the scouts are done."""
    low, high = bracket(runs)
    if request.guess and low / _CREDIBLE < request.guess < high * _CREDIBLE:
        return request.guess
    melted = [run for run in runs if run.spec.z <= low and not run.series("wrapping").all()]
    if melted and _density_jumps(runs, request):
        z, rho = np.transpose(
            sorted((r.spec.z, r.series("rho")[r.series("wrapping") == 0].mean()) for r in melted)
        )
        # Disorder has dp = ρ d ln z, from an ideal gas on. Order is one type alone with
        # a few lone particles of the other types.
        pressure = rho[0] + np.trapezoid(rho, np.log(z))

        def excess(activity: float) -> float:
            alone = _ordered_pressure(request, activity)
            lone = (request.q - 1) * math.exp(-alone / _one_bond(request))
            return pressure + rho[-1] * math.log(activity / z[-1]) - (alone + activity * lone)

        if excess(high) > 0 > excess(3 * high):
            return brentq(excess, high, 3 * high)
    return (low + high) / 2


def guessed_barrier(runs: Sequence[Result], request: Request) -> float:
    """Guess the tiny box's free-energy barrier, as that between two Gaussian peaks of N."""
    low, high = bracket(runs)
    melted, ordered = (next(run for run in runs if run.spec.z == z) for z in (low, high))
    sparse = melted.series("particles")[melted.series("wrapping") == 0]
    z = first_activity(runs, request)
    dense = ordered.particles.mean() * ordered_density(request, z) / ordered_density(request, high)
    variance = dense * _ordered_compressibility(request, z)
    return float(max(dense - sparse.mean(), 0) ** 2 / (8 * variance)) if len(sparse) else 0.0


def scouts(runs: Sequence[Result], request: Request) -> list[Job]:
    """Return the next runs, or none if they have done their work."""
    low, high = bracket(runs)
    steps = np.arange(1, _RUNS_IN_A_ROUND + 1)
    activities: Array
    if request.guess and not runs:
        activities = request.guess * _NARROW ** np.array([-1.9, -0.95, 0])
    elif high == math.inf:
        activities = (low or _one_bond(request)) * 2.0**steps
        activities = activities[[not _kernel.crowding_doubt(request.model(z)) for z in activities]]
        if not len(activities):
            raise ValueError(
                f"no transition was found up to z = {low:.4g}, and beyond that the background "
                "makes the gas so dense that the chain barely moves"
            )
    elif low == 0:
        activities = high / 2.0**steps
    elif high > _NARROW * low:
        activities = low * (high / low) ** (steps / (_RUNS_IN_A_ROUND + 1))
    elif _density_jumps(runs, request):  # go down to where the gas is ideal
        lowest = min(run.spec.z for run in runs)
        count = math.log(3 * lowest * request.q / _one_bond(request), 3)
        activities = lowest / 3.0 ** np.arange(1, count + 0.5)
    else:
        return []
    L = request.side(TINY_BOX)
    return [Job(L, float(f"{z:.4g}"), SWEEPS // 3, SWEEPS, scout=True) for z in activities]
