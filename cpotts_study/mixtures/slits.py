"""What an interface adds to a slit: the runs with walls "0|1" against those with "0|0"."""

import functools
import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from cpotts.analysis._reliability import independent_samples
from cpotts.analysis.balance import Box
from cpotts.analysis.fitting import with_rivals
from cpotts.analysis.results import Result
from cpotts.analysis.reweighting import Ensemble, Histograms
from cpotts.analysis.statistics import (
    RELIABLE_LENGTH,
    Array,
    Estimate,
    fit_line,
    jackknife_error,
    mean_estimate,
)
from cpotts.campaigns.archive import Archive
from cpotts_study.book_data import archived
from cpotts_study.mixtures import ising_tension
from cpotts_study.scaling import critical_points

LIKE, UNLIKE = "0|0", "0|1"
#: Where both methods give the tension of two types.
ACTIVITIES = (1.75, 1.85, 1.95, 2.05, 2.15)


def runs(q: int, walls: str, counted: bool = False) -> Archive:
    """Return a slit's long runs, or the short ones that count the types."""
    found = archived("walls").select(q=q, field=f"walls {walls}")
    return Archive(tuple(run for run in found if run.spec.count_types == counted))


def sides(run: Result) -> tuple[float, float]:
    """Return the slit's width and length. The torus is one range wider."""
    return run.spec.sides[0] - 1, run.spec.sides[1]


@functools.cache
def _histograms(walls: str) -> Histograms:
    return Histograms(runs(2, walls))


def _costs(z: float) -> Array:
    """Return log(Z₀₀ / Z₀₁) for two types, from all data and then without each block in turn.

    It is taken to be 0 at the lowest simulated z.
    """

    def growth(walls: str) -> Array:
        found = _histograms(walls)
        logs = np.log([[found.activities[0]], [found.whole.checked(z)]])
        sums = [
            np.logaddexp.reduce(e.log_density + logs * e.particles, axis=1)
            for e in (found.whole, *found.partial)
        ]
        return np.diff(sums)[:, 0]

    return growth(LIKE) - growth(UNLIKE)


def _jackknifed(values: Sequence[float]) -> Estimate:
    return Estimate(values[0], float(jackknife_error(values[1:])))


@functools.cache
def _widths() -> list[float]:
    z_c, length = critical_points.best(2, 0).value, sides(runs(2, LIKE)[0])[1]
    return [ising_tension.critical_width(cost, length) for cost in _costs(z_c)]


def effective_width() -> Estimate:
    """Return the room in which the interface of two types roams, given that σ = 0 at z_c."""
    return _jackknifed(_widths())


def tension(z: float) -> Estimate:
    """Return the tension of two types from the slit, with the error of its effective width."""
    length, pairs = sides(runs(2, LIKE)[0])[1], zip(_costs(z), _widths(), strict=True)
    return _jackknifed([ising_tension.from_slit(cost, width, length) for cost, width in pairs])


def _on_torus(e: Ensemble, z: float) -> float:
    none, _, both, _ = e.wrapping(z)
    return ising_tension.from_torus(both - 2 * none, math.sqrt(e.volume))


def torus_tension(z: float) -> Estimate:
    """Return the tension of two types from the chances of wrapping, in a box without walls."""
    (run,) = (r for r in archived("walls").select(q=2, z=z) if r.spec.field is None)
    return Histograms([run]).estimate(lambda e: _on_torus(e, z))


def tension_table() -> pd.DataFrame:
    rows = [
        (z, *measure(z), method)
        for method, measure in (("slit", tension), ("torus", torus_tension))
        for z in ACTIVITIES
    ]
    return pd.DataFrame(rows, columns=["z", "tension", "error", "method"]).round(4)


@functools.cache
def box_slopes() -> dict[float, Estimate]:
    """Return dσ/dz at z_c by the side of the balance's box."""
    z_c = critical_points.best(2, 0).value

    def slope(box: Box) -> Estimate:
        step = 0.1 / box.L
        return box.histograms.estimate(
            lambda e: (_on_torus(e, z_c + step) - _on_torus(e, z_c - step)) / (2 * step)
        )

    return {box.L: slope(box) for box in critical_points.boxes(2, 0)}


def critical_slope() -> tuple[Estimate, float]:
    """Return dσ/dz at z_c with the Ising class's correction in 1 / L², and χ² per freedom.

    The error includes the larger shift from a correction in 1 / L, or from dropping the least L.
    """
    sizes, slopes = list(box_slopes()), list(box_slopes().values())
    limit = critical_points.corrected_limit
    best, chi2_per_dof = limit(sizes, slopes, 2.0)
    rivals = limit(sizes, slopes, 1.0), limit(sizes[1:], slopes[1:], 2.0)
    return with_rivals(best, [fit.value for fit, _ in rivals], "wrapping").total, chi2_per_dof


def slope_from_fluctuations() -> tuple[Estimate, float]:
    """Return dσ/dz at z_c without the wrapping formula, and χ² per freedom.

    Onsager's pressure has the singular part -σ² log|σ| / 4π, which the box cuts off at σ = 1 / L.
    So Var N / V grows as (z dσ/dz)² log L / 2π. The error includes dropping the least L.
    """
    z_c, boxes = critical_points.best(2, 0).value, critical_points.boxes(2, 0)
    variances = [
        box.histograms.estimate(lambda e: z_c * e.slope(e.particles, z_c) / e.volume)
        for box in boxes
    ]
    points = np.vstack([np.log([box.L for box in boxes]), np.transpose(variances)])
    fits = fit_line(*points), fit_line(*points[:, 1:])
    best, rival = ((2 * math.pi * growth) ** 0.5 / z_c for _, growth, _ in fits)
    return with_rivals(best, [rival.value], "fluctuations").total, fits[0][2]


def samples_of_n(repeats: Archive) -> float:
    """Return the independent samples of N alone, which hardly feels where the interface is."""
    return sum(independent_samples(run, run.bins(), ["particles"]) for run in repeats)


def particles(repeats: Archive) -> Estimate:
    """Return the mean number of particles per unit length of the slit, over runs of one model.

    They get equal shares, since a slow run that has seen too little has too small an error.
    """
    enough = samples_of_n(repeats) >= RELIABLE_LENGTH
    values, errors = np.transpose([run.mean("rho", warn=not enough) for run in repeats])
    mean = Estimate(float(values.mean()), float(np.hypot.reduce(errors) / len(errors)))
    return mean.scaled(repeats[0].spec.sides[0])


@functools.cache
def deficits(width: float) -> dict[float, Estimate]:
    """Return by z the particles per unit length that an interface costs, for ten types."""
    like, unlike = (runs(10, walls).select(L=width + 1) for walls in (LIKE, UNLIKE))
    return {
        z: particles(like.select(z=z)) - particles(unlike.select(z=z)) for z in like.values("z")
    }


def adsorption(z: float) -> Estimate:
    """Return the particles of types 2 to 9 per unit length that an interface brings."""

    def others(walls: str) -> Estimate:
        run = runs(10, walls, counted=True).one(z=z)
        assert run.type_counts is not None
        return mean_estimate(run.type_counts[:, 2:].sum(axis=1) / sides(run)[1])

    return others(UNLIKE) - others(LIKE)
