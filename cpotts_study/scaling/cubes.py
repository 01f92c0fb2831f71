"""Finite-size scaling of the transition in three dimensions."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cpotts.analysis.balance import Budget, Reading
from cpotts.analysis.fitting import Misfit, first_coefficient, linear_fit, with_rivals
from cpotts.analysis.reweighting import Ensemble, Histograms
from cpotts.analysis.statistics import Array, Estimate, fit_line, fit_power, jackknife_error
from cpotts.transitions.drift import _design, coexisting_densities, critical_activity
from cpotts.transitions.order import judge
from cpotts_study.book_data import archived, published
from cpotts_study.scaling.flow import read_boxes

#: The correlation-length exponent of the three-dimensional Ising model, rounded.
ISING_NU_3D = 0.63
#: How much wrapping in 0, 1, 2 and 3 directions counts, by what is measured.
WRAPPINGS = {
    "mean": np.arange(4) / 3,
    "any direction": np.array([0, 1, 1, 1]),
    "all directions": np.array([0, 0, 0, 1]),
}
SMALLEST = 8


@functools.cache
def cubes() -> list[Histograms]:
    """Return the cubes of two types, by rising L."""
    runs = archived("three_dimensions").select(q=2)
    return [Histograms(runs.select(L=L)) for L in runs.values("L")]


def mean_wrapping(ensemble: Ensemble, z: float) -> float:
    """Return the chance of wrapping, averaged over at least one, two and three directions."""
    return float(ensemble.wrapping(z) @ WRAPPINGS["mean"])


def limiting_density(cubes: list[Histograms], densities: ArrayLike, errors: ArrayLike) -> Estimate:
    """Take the cubes' critical densities to L = ∞, which they approach as L^(1/ν - 3)."""
    return fit_line([h.sides[0] ** (1 / ISING_NU_3D - 3) for h in cubes], densities, errors)[0]


def density_terms(sides: Array, corrections: Sequence[float]) -> list[Array]:
    """Return the terms of ρ_L = ρ_c + L^(1/ν - 3) (a + b L^(-ω) + ...)."""
    power = 1 / published("ising_nu").value - 3
    return [sides**0.0, *(sides ** (power - omega) for omega in (0, *corrections))]


def _invariant(ensemble: Ensemble, kind: str) -> Array:
    """Return, given N, a quantity whose mean at z_c tends to a constant as L grows."""
    if kind in WRAPPINGS:
        return WRAPPINGS[kind] @ ensemble.wrapping_given_n
    dimension = (5 - published("ising_eta").value) / 2
    return ensemble.largest_given_n / ensemble.volume ** (dimension / 3)


class CriticalFit:
    """The z where the cubes' wrapping curves meet as L → ∞, and the density there.

    Near it W_L(z) = W* + W_L′ (z - z_c) + b L^(-ω) + ..., with a term for each of the
    ``corrections`` to scaling. Both fits go through one jackknife, since the same runs feed both.
    ``misfit`` is the larger of their χ² per degree of freedom, and the errors grow with it.
    """

    def __init__(
        self,
        smallest: float = SMALLEST,
        corrections: Sequence[float] | None = None,
        kind: str = "mean",
    ) -> None:
        chosen = [cube for cube in cubes() if cube.sides[0] >= smallest]
        powers = (published("ising_omega").value,) if corrections is None else corrections
        sides, z = np.array([cube.sides[0] for cube in chosen]), chosen[0].activities[0]

        def height(ensemble: Ensemble) -> float:
            return float(_invariant(ensemble, kind) @ ensemble.distribution(z))

        slopes = np.array([cube.whole.slope(_invariant(cube.whole, kind), z) for cube in chosen])
        terms = [slopes, sides**0.0, *(sides**-omega for omega in powers)]
        errors = np.array([cube.estimate(height).error for cube in chosen])
        density_errors = np.array([cube.density(z).error for cube in chosen])

        def fit(ensembles: list[Ensemble]) -> Array:
            heights = np.array([height(e) for e in ensembles])
            (offset, *_), of_z = linear_fit(terms, heights, errors)
            densities = np.array([e.density(z - offset) for e in ensembles])
            (rho, *_), of_rho = linear_fit(density_terms(sides, powers), densities, density_errors)
            return np.array([z - offset, rho, of_z, of_rho])

        whole, variance = [cube.whole for cube in chosen], np.zeros(4)
        for i, cube in enumerate(chosen):
            partial = [fit([*whole[:i], e, *whole[i + 1 :]]) for e in cube.partial]
            variance += jackknife_error(partial) ** 2
        values = fit(whole)
        self.misfit = float(max(values[2:]))
        freedom = len(chosen) - len(terms)  # of either fit
        self._worse = Misfit(self.misfit * freedom, freedom)
        self.z, self.rho = map(Estimate, values[:2], np.sqrt(variance[:2] * max(1, self.misfit)))


@functools.cache
def fits() -> dict[str, CriticalFit]:
    """Return the main fit, and then its rivals."""
    omega = published("ising_omega").value
    return {
        f"ω, from L = {SMALLEST}": CriticalFit(),
        "ω, from L = 6": CriticalFit(6),
        "ω, from L = 12": CriticalFit(12),
        "ω and a term in 1/L², from L = 6": CriticalFit(6, (omega, 2)),
        "ω, wrapping in any direction": CriticalFit(kind="any direction"),
        "ω, wrapping in all directions": CriticalFit(kind="all directions"),
        "ω, largest cluster instead of wrapping": CriticalFit(kind="largest cluster"),
    }


@functools.cache
def three_dimensions() -> tuple[Budget, Budget]:
    """Return z_c and ρ_c for q = 2, T = 0, with the largest shift under any rival fit."""
    best, *rivals = fits().values()
    return (
        with_rivals(best.z, (fit.z.value for fit in rivals), "wrapping crossings"),
        with_rivals(best.rho, (fit.rho.value for fit in rivals), "wrapping crossings"),
    )


def inverse_nu(z: float) -> Estimate:
    """Return the power of L by which the wrapping curves steepen at z."""
    chosen = [cube for cube in cubes() if cube.sides[0] >= SMALLEST]
    slopes = [cube.estimate(lambda e: e.slope(_invariant(e, "mean"), z)) for cube in chosen]
    return fit_power([cube.sides[0] for cube in chosen], slopes)


@functools.cache
def three_types() -> list[Reading]:
    return read_boxes(archived("three_dimensions").select(q=3))


def too_short_cube() -> Reading:
    """Return the largest cube of three types. Only the name, a released one, says it is short."""
    return three_types()[-1]


class FirstOrderPoint(NamedTuple):
    z: Budget
    densities: tuple[Estimate, Estimate]


def drift(smallest: float = 16, power: float = 2.0) -> tuple[Estimate, Misfit]:
    """Fit z_c + a L^(-power) / steepness, the law of a strong first order, from this side on."""
    boxes = [box for box in three_types() if smallest <= box.L]
    return first_coefficient(list(_design(boxes, (power,)).T), [box.z for box in boxes])


def three_type_transition() -> FirstOrderPoint:
    """Return z_c and both densities for q = 3, T = 0.

    The phases separate only from L = 16 on. The rivals are other powers there, and the laws of
    ``cpotts locate`` for a weak first order and for a continuous transition.
    """
    rivals = [drift(power=k)[0].value for k in (0.0, 1.0, 4.0)]
    rivals += [critical_activity(three_types(), 3, separate).value for separate in (True, False)]
    z = with_rivals(drift()[0], rivals, "wrapping balance")
    sparse = coexisting_densities(three_types(), 3)[0]
    low, high = ordered_densities()
    return FirstOrderPoint(z, (sparse, (low + high) / 2 + Estimate(0, abs(high.value - low.value))))


def ordered_densities() -> tuple[Estimate, Estimate]:
    """Return the ordered phase's density with the boxes that hold a slab of disorder, and without.

    The first is the mean given any wrapping, extrapolated in 1 / V. The second is the mean given
    wrapping in all three directions, in the largest cube.
    """
    largest = three_types()[-1]

    def given_all_directions(e: Ensemble) -> float:
        weights = e.distribution(largest.z.value) * e.wrapping_given_n[3]
        return float(np.average(e.particles, weights=weights) / e.volume)

    runs = Histograms(archived("three_dimensions").select(q=3, L=largest.L))
    return coexisting_densities(three_types(), 3)[1], runs.estimate(given_all_directions)


def tension() -> tuple[Estimate, Misfit]:
    """Fit the free-energy barrier of three types by 2σL² and a constant, from L = 16 on."""
    boxes = [box for box in three_types() if box.L >= 16]
    areas = np.array([2.0 * box.L**2 for box in boxes])
    return first_coefficient([areas, np.ones(len(boxes))], [box.valley for box in boxes])


def order(q: int) -> int | None:
    """Return 1 for first order, 2 for continuous, or None if the cubes do not tell."""
    if q == 3:
        return 1 if judge(three_types(), 3, 3).order == "first" else None
    # Wrapping steepens as the volume at a first-order transition, and slower at any other.
    return 2 if inverse_nu(three_dimensions()[0].value).sigmas_from(3) < -4 else None
