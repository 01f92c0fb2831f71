"""Measurements on the archived runs that reproduce the paper.

Many are under 50 τ. Where ``warn=False`` is passed, the chapters say that errors can be too small.
"""

import functools
import math

import numpy as np
from scipy.optimize import curve_fit
from scipy.special import boxcox

from cpotts.analysis.results import Result
from cpotts.analysis.statistics import (
    Array,
    Estimate,
    autocorrelation_estimate,
    block_estimate,
    density_slope,
    fit_line,
    fit_power,
    mean_estimate,
)
from cpotts_study.book_data import archived
from cpotts_study.paper.paper_procedure import ENTRIES, STARTS, Entry, Point, follow
from cpotts_study.scaling.critical_points import boxes, coexistence


@functools.cache
def table1() -> dict[tuple[int, float], Entry]:
    runs = archived("table1") + archived("traces").select(L=512)
    return {(q, T): follow(q, T, runs) for q, T in ENTRIES}


def both_starts(q: int, z: float, replica: int = 0) -> Point:
    runs = archived("traces").select(q=q, z=z, replica=replica)
    return Point(z, tuple(runs.one(start=start) for start in STARTS))


def seeds_at_five() -> list[Point]:
    """Return the pairs of runs at the paper's coexistence point for q = 5, L = 512."""
    replicas = archived("traces").select(q=5).values("replica")
    return [both_starts(5, 2.168, replica) for replica in replicas]


def papers_mean(run: Result, name: str) -> Estimate:
    """Return a mean as the paper takes it: over 2500 sweeps, with ten blocks."""
    return block_estimate(run.series(name)[:2500], warn=False)


def gap_between(one: Result, other: Result) -> float:
    """Return by how many standard errors two runs' densities differ."""
    return abs(one.mean("rho", warn=False).sigmas_from(other.mean("rho", warn=False)))


def phases(rho: Array) -> Array:
    """Label each sweep of a q = 10, T = 0 run by the phase whose density it reached last.

    1 is ordered, -1 disordered, and 0 means that neither has been reached yet.
    """
    found = coexistence(10, 0)
    dense, sparse = rho >= found.ordered_density.value, rho <= found.disordered_density.value
    reached = np.select([dense, sparse], [1, -1], 0)
    last = np.maximum.accumulate(np.where(dense | sparse, np.arange(len(rho)), 0))
    return reached[last]


def tunnelling_time(rho: Array) -> Estimate:
    """Return the mean number of sweeps between changes of phase, which are nearly Poisson."""
    changes = int((abs(np.diff(phases(rho))) == 2).sum())
    if changes == 0:
        raise ValueError("the run never changed phase")
    return Estimate(len(rho) / changes, len(rho) / changes**1.5)


dwell_time = tunnelling_time  # the released name


def melting_times() -> list[int | None]:
    """Return the sweep at which each ordered start at q = 10, z = 2.54 became disordered."""
    melted = [phases(r.series("rho", burn_in=True)) < 0 for r in archived("traces").select(z=2.54)]
    return [int(flags.argmax()) if flags.any() else None for flags in melted]


def density_steps() -> dict[float, Estimate]:
    """Return the root-mean-square change of ρ in a sweep against L, for q = 10 at z = 2.56."""
    runs = (archived("dynamics") + archived("traces")).select(z=2.56, replica=0, start="ordered")
    return {run.spec.sides[0]: _root_mean_square(np.diff(run.series("rho"))) for run in runs}


def _root_mean_square(series: Array) -> Estimate:
    square = mean_estimate(series**2, warn=False)
    return Estimate(math.sqrt(square.value), square.error / math.sqrt(square.value) / 2)


def critical_fluctuations(q: int) -> tuple[list[float], list[Estimate], list[Estimate]]:
    """Return L, and L times ρ's change in a sweep and its spread, at a continuous transition."""
    runs = archived("dynamics").select(q=q, replica=2)
    scaled = [run.series("rho") * run.spec.sides[0] for run in runs]
    changes = [_root_mean_square(np.diff(x)) for x in scaled]
    return runs.values("L"), changes, [_root_mean_square(x - x.mean()) for x in scaled]


def step_exponent() -> Estimate:
    """Return the power of L in ρ's change in a sweep, over the boxes that stay ordered."""
    changes = {L: change for L, change in density_steps().items() if L >= 32}
    return fit_power(list(changes), list(changes.values()))


def peak_exponent(q: int) -> Estimate:
    """Return the power of L in the height of the peak of ρ′, from L = 16 on, at T = 0."""
    sizes = [box for box in boxes(q, 0) if box.L >= 16]
    return fit_power([box.L for box in sizes], [box.peak[1] for box in sizes])


def peak_exponent_over_background(q: int) -> tuple[Estimate, float]:
    """Fit a + b (L^p - 1) / p to the heights of all boxes; return p and χ² per degree of freedom.

    A logarithm is the case p = 0.
    """
    sides = np.array([box.L for box in boxes(q, 0)])
    heights, errors = np.transpose([box.peak[1] for box in boxes(q, 0)])

    def law(L: Array, a: float, b: float, p: float) -> Array:
        return a + b * boxcox(L, p)

    best, covariance = curve_fit(law, sides, heights, (1, 0.3, 0.3), errors, absolute_sigma=True)
    chi2_per_dof = (((law(sides, *best) - heights) / errors) ** 2).sum() / (len(sides) - 3)
    return Estimate(best[2], math.sqrt(covariance[2, 2] * max(1, chi2_per_dof))), chi2_per_dof


def peak_misfits(q: int) -> tuple[float, float]:
    """Return χ² per degree of freedom for that height as a power of L, and as a + b log L."""
    log_sides = np.log([box.L for box in boxes(q, 0)])
    heights, errors = np.transpose([box.peak[1] for box in boxes(q, 0)])
    power = fit_line(log_sides, np.log(heights), errors / heights)
    return power[2], fit_line(log_sides, heights, errors)[2]


@functools.cache
def wide_scan(q: int, T: float) -> tuple[Array, list[Estimate], Array]:
    """Return z, the compressibility ρ′ and the mean number of wrapping directions, at every z."""
    runs = sorted(archived("wide_scan").select(q=q, T=T), key=lambda run: run.spec.z)
    slopes = [density_slope(r.series("rho"), r.spec.volume, r.spec.z, warn=False) for r in runs]
    wrapping = [run.series("wrapping").mean() for run in runs]
    return np.array([run.spec.z for run in runs]), slopes, np.array(wrapping)


def scan_ratio() -> Estimate:
    """Return τ of the random scan over τ of the systematic one, averaged over q."""
    runs, ratios = archived("dynamics").select(replica=1), []
    for q in runs.values("q"):
        random, systematic = (
            autocorrelation_estimate(runs.one(q=q, sampler=sampler).series("rho"))
            for sampler in ("random-scan", "systematic")
        )
        ratios.append(random / systematic)
    values, errors = np.transpose(ratios)
    return Estimate(np.average(values, weights=errors**-2), (errors**-2).sum() ** -0.5)


def small_cluster_slope(run: Result) -> Estimate:
    """Return the log-log slope of the share in clusters of size 10 to 100.

    The archive holds no blocks of this histogram, and the curves bend by more than they
    scatter. So the error is half the difference between the slopes of the range's two halves.
    """

    def slope(first: int, last: int) -> float:
        sizes = np.arange(first, last + 1)
        return np.polyfit(np.log(sizes), np.log(run.small_cluster_histogram[sizes - 1]), 1)[0]

    return Estimate(slope(10, 100), abs(slope(10, 32) - slope(32, 100)) / 2)
