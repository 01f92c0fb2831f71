"""The coexistence curve of two hard types, and its critical point, against the Ising class."""

import functools
import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from cpotts.analysis.fitting import Misfit, linear_fit, propagated
from cpotts.analysis.results import Result
from cpotts.analysis.reweighting import Histograms
from cpotts.analysis.statistics import Array, Estimate
from cpotts_study.book_data import Quoted, _as_text, archived, published
from cpotts_study.scaling import critical_densities, critical_points, cubes

#: A fit whose χ² is less likely than this is rejected.
_LEAST_CHANCE = 0.01


def quoted(name: str) -> Estimate:
    """Return a row of the chapter's literature file."""
    row = _as_text("liquid_vapour").set_index("name").loc[name]
    return Quoted.parse(row.value, row.error)


class _Ising(NamedTuple):
    """The exponents of the Ising class; ω is that of the magnetisation's leading correction."""

    beta: float
    nu: float
    omega: float


def ising(d: int) -> _Ising:
    if d == 2:
        return _Ising(1 / 8, 1, 7 / 4)
    nu, eta, omega = (published(f"ising_{name}").value for name in ("nu", "eta", "omega"))
    return _Ising(nu * (1 + eta) / 2, nu, omega)


class Fit(NamedTuple):
    """The first coefficient of a linear fit."""

    estimate: Estimate
    chi_squared: float
    freedom: int

    @property
    def rejected(self) -> bool:
        return Misfit(self.chi_squared, self.freedom).chance < _LEAST_CHANCE

    @property
    def quality(self) -> str:
        return f"{self.chi_squared:.1f}/{self.freedom}"


#: Maps the measured values and z_c to a fit's columns, its left side and that side's errors.
_Problem = Callable[[Array, float], tuple[Sequence[Array | float], Array, Array]]


def fit(problem: _Problem, measured: Sequence[Estimate], d: int) -> Fit:
    """Solve a problem, with the errors of the measurements and of z_c."""
    values, errors = np.transpose([*measured, critical_activity(d)])
    columns, *sides = problem(values[:-1], values[-1])
    misfit, freedom = linear_fit(columns, *sides)[1], len(measured) - len(columns)
    (first,) = propagated(lambda v: linear_fit(*problem(v[:-1], v[-1]))[0][0], values, errors)
    return Fit(
        Estimate(first.value, first.error * max(1, misfit) ** 0.5), misfit * freedom, freedom
    )


def with_rival(best: Fit, rival: Fit) -> Fit:
    """Count the shift under another fit as an error too."""
    value, error = best.estimate
    shift = rival.estimate.value - value
    return best._replace(estimate=Estimate(value, float(np.hypot(error, shift))))


@functools.cache
def critical_activity(d: int) -> Estimate:
    return (critical_points.best(2, 0) if d == 2 else cubes.three_dimensions()[0]).total


@functools.cache
def critical_density(d: int) -> Estimate:
    """Return the density of both types at z_c, from the runs that found z_c."""
    return (
        critical_densities.by_midpoint(2, 0)[0] if d == 2 else cubes.three_dimensions()[1]
    ).total


def _counted(d: int) -> list[Result]:
    return [run for run in archived("liquid_vapour").select(d=d) if run.spec.count_types]


def _is_critical(run: Result) -> bool:
    return abs(run.spec.z / critical_activity(len(run.spec.sides)).value - 1) < 1e-3


@functools.cache
def _critical_boxes(d: int) -> list[Histograms]:
    """Return the runs at z_c, by rising L."""
    runs = [run for run in _counted(d) if _is_critical(run)]
    boxes = sorted({run.spec.sides for run in runs})
    return [Histograms([run for run in runs if run.spec.sides == sides]) for sides in boxes]


def _at_critical_point(
    boxes: list[Histograms],
    measure: Callable[[Histograms, float], Estimate],
    terms: Callable[[Array], Sequence[Array | float]],
    logarithm: bool,
) -> Fit:
    """Fit a mean at z_c, or its logarithm, by terms in L."""
    d, sides = len(boxes[0].sides), np.array([box.sides[0] for box in boxes])
    z_c, step = critical_activity(d)
    measured = [measure(box, z_c) for box in boxes]
    centre, errors = np.transpose(measured)
    slopes = (np.array([measure(box, z_c + step).value for box in boxes]) - centre) / step

    def problem(values: Array, z: float) -> tuple[Sequence[Array | float], Array, Array]:
        y = values + slopes * (z - z_c)
        return (
            (terms(sides), np.log(y), errors / centre) if logarithm else (terms(sides), y, errors)
        )

    return fit(problem, measured, d)


def _size_limit(
    d: int,
    measure: Callable[[Histograms, float], Estimate],
    leading: Callable[[Array], list[Array | float]],
    logarithm: bool,
) -> Fit:
    """Fit with a correction in L^(-ω). The rival leaves out the smallest box."""
    omega, boxes = ising(d).omega, _critical_boxes(d)
    best, rival = (
        _at_critical_point(chosen, measure, lambda L: [*leading(L), L**-omega], logarithm)
        for chosen in (boxes, boxes[1:])
    )
    return with_rival(best, rival)


@functools.cache
def beta_over_nu(d: int) -> Fit:
    """Return the power of L by which the magnetisation falls at z_c."""
    return _size_limit(d, Histograms.magnetisation, lambda L: [-np.log(L), 1], True)


@functools.cache
def binder_ratio(d: int) -> Fit:
    """Return the limit of the Binder ratio at z_c."""
    return _size_limit(d, Histograms.binder_ratio, lambda L: [1], False)


class _Phases(NamedTuple):
    """The majority and the minority of one run on the diagonal."""

    z: float
    L: float
    #: The sum of the two densities.
    rho: Estimate
    #: Their difference.
    m: Estimate


@functools.cache
def ordered_boxes(d: int) -> list[_Phases]:
    """Return the runs beyond z_c, by rising z and L."""
    return sorted(
        _Phases(run.spec.z, run.spec.sides[0], run.mean("rho"), run.mean("magnetisation"))
        for run in _counted(d)
        if not _is_critical(run)
    )


def curve(d: int) -> list[_Phases]:
    """Return the largest box at each z."""
    return list({box.z: box for box in ordered_boxes(d)}.values())


def _on_curve(d: int, name: str, terms: Callable[[Array], Sequence[Array | float]]) -> Fit:
    """Fit log m or ρ by terms in t = z / z_c - 1."""
    chosen = curve(d)
    z, measured = np.array([box.z for box in chosen]), [getattr(box, name) for box in chosen]
    errors = np.transpose(measured)[1]

    def problem(y: Array, z_c: float) -> tuple[Sequence[Array | float], Array, Array]:
        columns = terms(z / z_c - 1)
        return (columns, np.log(y), errors / y) if name == "m" else (columns, y, errors)

    return fit(problem, measured, d)


@functools.cache
def beta(d: int) -> Fit:
    """Fit log m by β log t and the fewest corrections that χ² accepts; the rival has one more."""
    theta = ising(d).omega * ising(d).nu
    powers = (0, 1, 2, 3) if d == 2 else (0, theta, 1, 1 + theta)

    def with_corrections(count: int) -> Fit:
        return _on_curve(d, "m", lambda t: [np.log(t), *(t**p for p in powers[: count + 1])])

    fits = [with_corrections(count) for count in range(len(powers))]
    return next(with_rival(*pair) for pair in itertools.pairwise(fits) if not pair[0].rejected)


def plainly_corrected() -> tuple[Fit, Fit]:
    """Return β in space and the Binder ratio in the plane, corrected by t and by 1 / L alone."""
    return (
        _on_curve(3, "m", lambda t: [np.log(t), 1, t]),
        _at_critical_point(
            _critical_boxes(2), Histograms.binder_ratio, lambda L: [1, 1 / L], False
        ),
    )


@functools.cache
def diameter(d: int) -> Fit:
    """Return the end of the diameter, times two, from a parabola in t and a term in t^(1 - α)."""

    def terms(t: Array) -> list[Array | float]:
        return [1, t, t**2, t * np.log(t) if d == 2 else t ** (3 * ising(d).nu - 1)]

    return _on_curve(d, "rho", terms)


def logarithmic_term() -> Fit:
    """Return the coefficient of t ln t in that fit, in the plane."""
    return _on_curve(2, "rho", lambda t: [t * np.log(t), 1, t, t**2])


@functools.cache
def smooth_diameter(d: int, degree: int) -> Fit:
    """Return the end of the diameter, times two, from a polynomial in t."""
    return _on_curve(d, "rho", lambda t: [t**power for power in range(degree + 1)])


def density_in_space(z: float) -> Estimate:
    """Return ρ just beyond z_c: the critical density, and the rise of the fitted diameter."""
    nearest = curve(3)[0].z

    def terms(t: Array) -> list[Array | float]:
        # Those of the diameter, combined so that only the first one differs between z_c and z.
        there = (1 + t[0]) * z / nearest - 1
        energy = (t / there) ** (3 * ising(3).nu - 1)
        return [energy, 1, t - there * energy, t**2 - there**2 * energy]

    return critical_density(3) + _on_curve(3, "rho", terms).estimate


def coexistence_table() -> pd.DataFrame:
    """Return the densities of one type in the vapour and in the liquid."""
    rows = [
        (d, box.z, box.L, *((box.rho - box.m) / 2), *((box.rho + box.m) / 2))
        for d in (2, 3)
        for box in curve(d)
    ]
    columns = ["d", "z", "L", "vapour", "vapour_error", "liquid", "liquid_error"]
    return pd.DataFrame(rows, columns=columns).round(5)
