"""Step scaling: how P₁, the probability of wrapping in one direction, changes as L doubles."""

import functools
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from cpotts.analysis.balance import Budget, Reading
from cpotts.analysis.exact import pair_weight
from cpotts.analysis.fitting import linear_fit, propagated, with_rivals
from cpotts.analysis.statistics import RELIABLE_LENGTH, Array, Estimate
from cpotts.campaigns.archive import Archive
from cpotts.transitions.boxes import BoxRuns
from cpotts_study.book_data import archived

CAMPAIGNS = ("balance", "flow", "fractional", "tricritical")
#: Each campaign's boxes (q, T, L) that are under 50 τ. They are left out; see budget_order.
_TOO_SHORT: dict[str, list[tuple[float, float, float]]] = {
    "flow": [(3, 8, 16), (5, 1.65, 24)],
}


def _is_long(reading: Reading | None) -> bool:
    return reading is not None and reading.independent_samples >= RELIABLE_LENGTH


def read_boxes(runs: Archive) -> list[Reading]:
    """Return what each box of one q and T shows at its pseudo-critical z, by rising L."""
    found = {L: BoxRuns(tuple(runs.select(L=L))).reading for L in runs.values("L")}
    if unread := [L for L, reading in found.items() if not _is_long(reading)]:
        raise ValueError(f"the runs at L = {unread} cross too rarely to be read: {runs[0].spec}")
    return [reading for reading in found.values() if reading]


def _long_runs(campaign: str, q: float) -> Archive:
    short, runs = _TOO_SHORT.get(campaign, []), archived(campaign).select(q=q)
    return Archive(tuple(run for run in runs if (q, run.spec.T, run.spec.sides[0]) not in short))


def _runs(q: float) -> Archive:
    return Archive(tuple(run for name in CAMPAIGNS for run in _long_runs(name, q)))


def temperatures(q: float) -> list[float]:
    return _runs(q).values("T")


@functools.cache
def boxes(q: float, T: float) -> list[Reading]:
    return read_boxes(_runs(q).select(T=T))


def correction_terms(T: Array, L: Array, power: float) -> list[Array]:
    """Return the corrections to scaling: a power of 1 / L, times the density's scale and alone."""
    return [L**-power / (1 - np.array([pair_weight(t) for t in T])), L**-power]


def nearest_root(polynomial: Polynomial, place: float) -> float:
    roots = polynomial.roots().astype(complex)
    return float(roots[abs(roots - place).argmin()].real)


class Chances(NamedTuple):
    """P₁ of one q, with an entry for each temperature and box. They are independent."""

    T: Array
    L: Array
    values: Array
    errors: Array

    def doublings(self) -> tuple[Array, Array]:
        """Return the entries that have a box of twice the side, and the entries of those boxes."""
        small, large = np.nonzero((self.T[:, None] == self.T) & (2 * self.L[:, None] == self.L))
        return small, large


@functools.cache
def chances(q: float) -> Chances:
    rows = [(T, box.L, *box.partial_wrapping) for T in temperatures(q) for box in boxes(q, T)]
    return Chances(*np.transpose(rows))


class Options(NamedTuple):
    """The choices in a fit."""

    smallest: float = 4
    #: Of 1 / L in the corrections; None leaves them out.
    power: float | None = 2
    extra_degrees: int = 0
    #: No polynomial follows the curve down to P₁ = 0, where it turns back to the origin.
    lowest: float = 0.06


#: The main choices, and then those that give the systematic error.
OPTIONS = {
    "main": Options(),
    "from L = 6": Options(smallest=6),
    "from L = 8": Options(smallest=8),
    "corrections as $L^{-1}$": Options(power=1),
    "corrections as $L^{-10/7}$": Options(power=10 / 7),
    "corrections as $L^{-3}$": Options(power=3),
    "one more degree": Options(extra_degrees=1),
    "P₁ above 0.08": Options(lowest=0.08),
}


def choices(q: float) -> list[Options]:
    """Return the main choices and the alternatives, which are the same for every q."""
    return [*OPTIONS.values()]


class Curve:
    """The step-scaling function: ΔP₁ = P₁(2L) - P₁(L) in terms of P₁(L), plus corrections.

    ``step`` is that function, as a polynomial, and ``misfit`` the χ² per degree of freedom.
    ``values`` replace the measured chances, so that errors can be propagated.
    """

    def __init__(self, q: float, options: Options, values: Array | None = None) -> None:
        self.data, self.options = chances(q), options
        values = self.data.values if values is None else values
        small, large = self.data.doublings()
        used = (self.data.L[small] >= options.smallest) & (self.data.values[small] > options.lowest)
        small, large = small[used], large[used]
        powers = [values[small] ** n for n in range(4 + options.extra_degrees)]
        terms = correction_terms(self.data.T[small], self.data.L[small], options.power or 0)
        if not options.power:
            terms = []
        changes, noise = values[large] - values[small], np.diag(self.data.errors)
        self.step = Polynomial([0])
        for _ in range(2):  # pairs share boxes, and a small box's error also moves it sideways
            moves = noise[large] - noise[small] * (1 + self.step.deriv()(values[small, None]))
            found, self.misfit = linear_fit([*powers, *terms], changes, moves @ moves.T)
            self.step, self._amplitudes = Polynomial(found[: len(powers)]), found[len(powers) :]
        self.count, self.freedom = len(small), len(small) - len(found)

    def correction(self, T: Array, L: Array) -> Array:
        """Return what finite size adds to ΔP₁ from each of these boxes."""
        terms = np.array(correction_terms(T, L, self.options.power or 0))
        return self._amplitudes @ terms[: len(self._amplitudes)]

    def peak(self) -> float:
        """Return the P₁ at which ΔP₁ is highest."""
        return nearest_root(self.step.deriv(), 0.15)

    def height(self) -> float:
        return float(self.step(self.peak()))

    def lower_zero(self) -> float:
        return nearest_root(self.step, 0.09)

    def upper_zero(self) -> float:
        return nearest_root(self.step, 0.25)


@functools.cache
def feature(q: float, name: str) -> Budget:
    """Return a curve's "peak", "height", "lower_zero" or "upper_zero"."""
    data, (main, *alternatives) = chances(q), choices(q)
    (best,) = propagated(lambda v: getattr(Curve(q, main, v), name)(), data.values, data.errors)
    others = (getattr(Curve(q, options), name)() for options in alternatives)
    return with_rivals(best, others, "flow", Curve(q, main).misfit)


def doublings_to_pass(q: float, chance: float, height: float) -> int:
    """Count the doublings that take P₁ down to 0.1, if the maximum had this negative height."""
    curve, count = Curve(q, Options()), 0
    if height >= 0:
        raise ValueError(f"height must be negative for P₁ to pass, not {height}")
    while chance > 0.1:
        chance, count = chance + curve.step(chance) - curve.height() + height, count + 1
    return count


def steps(q: float, L: float, corrected: bool = False) -> tuple[Array, list[Estimate]]:
    """Return P₁(L) and its change ΔP₁ at each temperature, less the fitted corrections if asked."""
    data = chances(q)
    small, large = (entries[data.L[data.doublings()[0]] == L] for entries in data.doublings())
    changes = data.values[large] - data.values[small]
    if corrected:
        changes -= Curve(q, Options()).correction(data.T[small], data.L[small])
    errors = np.hypot(data.errors[small], data.errors[large])
    return data.values[small], list(map(Estimate, changes, errors))
