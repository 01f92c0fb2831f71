"""Measurements on the archived runs that reproduce the paper."""

import functools
import math

import numpy as np

from cpotts_study.book_data import archived
from cpotts_study.critical_points import coexistence
from cpotts_study.paper_procedure import ENTRIES, STARTS, Entry, Point, follow
from cpotts_study.results import Result
from cpotts_study.statistics import Array, Estimate, fit_power, mean_estimate


@functools.cache
def table1() -> dict[tuple[int, float], Entry]:
    runs = archived("table1") + archived("traces").select(L=512)
    return {(q, T): follow(q, T, runs) for q, T in ENTRIES}


def both_starts(q: int, z: float, replica: int = 0) -> Point:
    runs = archived("traces").select(q=q, z=z, replica=replica)
    return Point(z, tuple(runs.one(start=start) for start in STARTS))


def phases(rho: Array) -> Array:
    """Label each sweep of a q = 10, T = 0 run by the phase whose density it reached last.

    1 is ordered, -1 disordered, and 0 means that neither has been reached yet.
    """
    found = coexistence(10, 0)
    reached = (rho >= found.ordered_density.value) * 1 - (rho <= found.disordered_density.value)
    return reached[np.maximum.accumulate(np.arange(len(rho)) * (reached != 0))]


def dwell_time(rho: Array) -> Estimate:
    """Return the mean number of sweeps between changes of phase, which are nearly Poisson."""
    changes = int((abs(np.diff(phases(rho))) == 2).sum())
    if changes == 0:
        raise ValueError("the run never changed phase")
    return Estimate(len(rho) / changes, len(rho) / changes**1.5)


def melting_times() -> list[int | None]:
    """Return the sweep at which each ordered start at q = 10, z = 2.54 became disordered."""
    melted = [phases(r.series("rho", burn_in=True)) < 0 for r in archived("traces").select(z=2.54)]
    return [int(flags.argmax()) if flags.any() else None for flags in melted]


def density_steps() -> dict[float, Estimate]:
    """Return the root-mean-square change of ρ in a sweep against L, for q = 10 at z = 2.56."""
    runs = (archived("dynamics") + archived("traces")).select(z=2.56, replica=0, start="ordered")
    steps = {}
    for run in runs:
        square = mean_estimate(np.diff(run.series("rho")) ** 2, warn=False)
        steps[run.spec.sides[0]] = square.scaled(1 / math.sqrt(square.value))
    return {L: Estimate(value, error / 2) for L, (value, error) in steps.items()}


def step_exponent() -> Estimate:
    """Return the power of L in the density step, over the boxes that stay ordered."""
    steps = {L: step for L, step in density_steps().items() if L >= 32}
    return fit_power(list(steps), list(steps.values()))


def small_cluster_slope(run: Result) -> Estimate:
    """Return the log-log slope of the share in clusters of size 10 to 100.

    The archive holds no blocks of this histogram, and the curves bend by more than they
    scatter. So the error is half the difference between the slopes of the range's two halves.
    """

    def slope(first: int, last: int) -> float:
        sizes = np.arange(first, last + 1)
        return np.polyfit(np.log(sizes), np.log(run.small_cluster_histogram[sizes - 1]), 1)[0]

    return Estimate(slope(10, 100), abs(slope(10, 32) - slope(32, 100)) / 2)


def purest_runs(q: int) -> tuple[Result, Result]:
    """Return the L = 512 traces with the highest and the lowest mean γ."""
    runs = sorted(archived("traces").select(q=q, L=512), key=lambda r: r.series("gamma").mean())
    return runs[-1], runs[0]
