"""Finite-size scaling of any model, from runs in boxes of several sizes.

Near a continuous transition a dimensionless quantity R depends on z and L only through
(z - z_c) L^(1/ν). So the curves of all boxes cross at z_c. Where R has the value of that crossing,
its slope grows as L^(1/ν), M² / V as L^(γ/ν), and the density nears its limit as L^(1/ν - d).
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cpotts import _kernel
from cpotts.analysis._crossings import INVARIANTS, Curve, crossing, known_in
from cpotts.analysis._live import AnyRun, as_results
from cpotts.analysis._quantities import QUANTITIES
from cpotts.analysis._thermodynamics import histograms_at
from cpotts.analysis.fitting import Misfit, first_coefficient
from cpotts.analysis.reweighting import Histograms
from cpotts.analysis.statistics import Array, Estimate
from cpotts.runs._parameters import system_of

_REJECTED = 0.01  # a p-value
_VISIBLE = 2  # standard errors of a correction's effect
_UNKNOWN = Estimate(math.nan, math.nan)


class ScalingFit(NamedTuple):
    """A limit of large boxes, and the evidence for it."""

    #: From the leading term alone. NaN if χ² rejects every such fit.
    leading: Estimate
    #: Of that fit, or else of the corrected one.
    misfit: Misfit
    #: The boxes in the leading fit.
    sizes: tuple[float, ...]
    #: From all boxes and one correction to scaling. NaN for two boxes, or if χ² rejects it.
    corrected: Estimate

    @property
    def estimate(self) -> Estimate:
        """The leading fit, with the correction's shift added to its error; else the corrected."""
        if math.isnan(self.leading.value):
            return self.corrected
        shift = np.nan_to_num(self.corrected.value - self.leading.value)
        return self.leading + Estimate(0, abs(float(shift)))

    @property
    def shows_corrections(self) -> bool:
        """Whether the correction shifts the limit by more than noise would."""
        noise = math.sqrt(abs(self.corrected.error**2 - self.leading.error**2))
        return not abs(self.corrected.value - self.leading.value) <= _VISIBLE * noise


@dataclass(frozen=True, eq=False, repr=False)
class Scaling:
    """A critical point and its exponents. ``print`` gives them in words."""

    #: The quantity whose curves cross.
    by: str
    T: float
    #: The crossing of the two largest boxes. Its error includes the drift of the crossings.
    z_c: Estimate
    #: For each two successive boxes, where they cross and at which value.
    crossings: pd.DataFrame
    #: For each box, z, the slope, M² / V and the density where it has the last crossing's value.
    boxes: pd.DataFrame
    #: Those of "inverse_nu", "gamma_over_nu" and "rho_c".
    fits: dict[str, ScalingFit]
    #: Sentences on the corrections to scaling.
    notes: tuple[str, ...]
    curves: Sequence[Curve] = field(repr=False)

    @property
    def inverse_nu(self) -> Estimate:
        """1/ν."""
        return self.fits["inverse_nu"].estimate

    @property
    def gamma_over_nu(self) -> Estimate:
        """γ/ν."""
        return self.fits["gamma_over_nu"].estimate

    @property
    def rho_c(self) -> Estimate:
        """The critical density."""
        return self.fits["rho_c"].estimate

    def __repr__(self) -> str:
        return f"<Scaling with z_c = {self.z_c} and 1/ν = {self.inverse_nu}>"

    def __str__(self) -> str:
        sizes = ", ".join(f"{curve.L:g}" for curve in self.curves)
        lines = [f"z_c = {self.z_c}, by the {self.by} at L = {sizes}"]
        for name, fit in self.fits.items():
            if not math.isnan(fit.estimate.value):
                test = f", with χ²/dof = {fit.misfit}" if fit.misfit.freedom else ""
                lines.append(f"{_SYMBOLS[name]} = {fit.estimate}{test}")
        return "\n".join([*lines, *(f"- {note}" for note in self.notes)])

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))


_SYMBOLS = {"inverse_nu": "1/ν", "gamma_over_nu": "γ/ν", "rho_c": "ρ_c"}


def _fit(sizes: Array, terms: list[Array], correction: Array, points: list[Estimate]) -> ScalingFit:
    """Fit the first term's coefficient, without the smallest boxes if χ² rejects those."""
    corrected, test = _UNKNOWN, Misfit(math.nan, 0)
    if len(sizes) > len(terms):
        found, test = first_coefficient([*terms, correction], points)
        corrected = _UNKNOWN if test.p_value < _REJECTED else found
    for first in range(max(len(sizes) - len(terms), 1)):
        leading, misfit = first_coefficient([term[first:] for term in terms], points[first:])
        if not misfit.p_value < _REJECTED:
            return ScalingFit(leading, misfit, tuple(sizes[first:].tolist()), corrected)
    if test.p_value >= _REJECTED:  # it must have been tested, to stand alone
        return ScalingFit(_UNKNOWN, test, (), corrected)
    return ScalingFit(_UNKNOWN, misfit, (), _UNKNOWN)


def _note(name: str, fit: ScalingFit, boxes: int) -> str | None:
    symbol, corrected = _SYMBOLS[name], not math.isnan(fit.corrected.value)
    if math.isnan(fit.leading.value):
        rest = "so the value is from a fit with one" if corrected else "so add larger boxes"
        return f"χ² rejects every fit of {symbol} without a correction to scaling, {rest}."
    if len(fit.sizes) < boxes:
        return (
            f"Corrections to scaling show: χ² accepts {symbol} only from L = {fit.sizes[0]:g} on."
        )
    if corrected and fit.shows_corrections:
        return (
            f"Corrections to scaling show: one turns {symbol} = {fit.leading} into "
            f"{fit.corrected}. That shift is in the error."
        )
    return None


def _curves(runs: AnyRun | Iterable[AnyRun], by: str | None, T: float | None) -> list[Curve]:
    results, boxes = as_results(runs), defaultdict(list)
    for run in results:
        boxes[run.spec.sides].append(run)
    if len({system_of(run.spec) for run in results}) > 1:
        raise ValueError("runs must be of one model; choose some with select()")
    if T is None and len({run.spec.T for run in results}) > 1:
        raise ValueError("T must be given, since the runs have several")
    shapes = [np.divide(sides, sides[0]) for sides in boxes]
    if len(boxes) < 2 or not np.allclose(shapes, shapes[0]):
        raise ValueError("runs must be in boxes of one shape, and of two sizes or more")
    at = results[0].spec.T if T is None else _kernel.real("T", T, zero=True)
    every: list[Histograms] = [histograms_at(boxes[sides], at) for sides in sorted(boxes)]
    known = [name for name in INVARIANTS if all(name in known_in(each) for each in every)]
    if by is not None and by not in INVARIANTS:
        raise ValueError(f"by must be one of {', '.join(INVARIANTS)}, not {by!r}")
    if (by or (known or ["binder_ratio"])[0]) not in known:
        needs = (
            "equal types on a torus, at the simulated T"
            if by == "wrapping"
            else QUANTITIES[by or "binder_ratio"].needs
        )
        raise ValueError(f"a crossing of the {by or 'binder_ratio'} needs {needs}")
    return [Curve(each, by or known[0]) for each in every]


def _limits(
    curves: list[Curve], level: float, z: float, omega: float
) -> tuple[dict[str, ScalingFit], pd.DataFrame]:
    """Read each box where its invariant has this level, and fit the sizes."""
    order = "m2" if all("m2" in curve.known for curve in curves) else "largest"
    names, d = ["z", "slope", order, "rho"], curves[0].model.d
    read = [curve.where(level, z, names[2:]) for curve in curves]
    columns = {name: [box.at[k] for box in read] for k, name in enumerate(names)}
    L = np.array([curve.L for curve in curves])
    # The largest cluster squared grows as M² does.
    squares = [
        y if order == "m2" else y**2 / side**d for y, side in zip(columns[order], L, strict=True)
    ]
    fits = {
        name: _fit(L, [np.log(L), np.ones(len(L))], L**-omega, [np.log(y) for y in points])
        for name, points in (("inverse_nu", columns["slope"]), ("gamma_over_nu", squares))
    }
    inverse_nu = fits["inverse_nu"].estimate
    fits["rho_c"] = ScalingFit(_UNKNOWN, Misfit(math.nan, 0), (), _UNKNOWN)
    if inverse_nu.value + inverse_nu.error < d:  # else the density may jump
        best, other = (
            _fit(L, [np.ones(len(L)), L ** (power - d)], L ** (power - d - omega), columns["rho"])
            for power in (inverse_nu.value, inverse_nu.value - inverse_nu.error)
        )
        fits["rho_c"] = _widened(best, other)
    table = {"L": L}
    for name, estimates in columns.items():
        table[name], table[f"{name}_error"] = np.transpose(estimates)
    return fits, pd.DataFrame(table)


def _widened(fit: ScalingFit, moved: ScalingFit) -> ScalingFit:
    """Add to a fit's errors the shift that one error of something else gives it."""

    def wider(one: Estimate, other: Estimate) -> Estimate:
        return one + Estimate(0, abs(float(np.nan_to_num(other.value - one.value))))

    leading = wider(fit.leading, moved.leading) if fit.sizes == moved.sizes else fit.leading
    return fit._replace(leading=leading, corrected=wider(fit.corrected, moved.corrected))


def finite_size_scaling(
    runs: AnyRun | Iterable[AnyRun],
    by: str | None = None,
    *,
    T: float | None = None,
    omega: float = 1.0,
) -> Scaling:
    """Return the critical activity and density, 1/ν and γ/ν, from a scan over z and L.

    The curves that cross are those of the "wrapping" probability, the "binder_ratio", or the
    "correlation_length" over L: by default the first of these that the runs give. With ``T`` the
    runs are first reweighted to that temperature.

    Each limit is fitted by its leading power of L, and again with a correction of relative order
    L^(-omega). The shift between the two counts as error. A fit that χ² rejects is not used.
    """
    curves, omega = _curves(runs, by, T), _kernel.real("omega", omega)
    pairs = list(itertools.pairwise(curves))
    found = [crossing(*pair) for pair in pairs]
    z_c, level = found[-1]
    fits, boxes = _limits(curves, level.value, z_c.value, omega)
    moved, _ = _limits(curves, level.value + level.error, z_c.value, omega)
    fits = {name: _widened(fit, moved[name]) for name, fit in fits.items()}
    notes = [_note(name, fit, len(curves)) for name, fit in fits.items() if fit.misfit.freedom]
    if len(curves) < 3:
        notes.append("Two boxes cannot show corrections to scaling, so no error allows for them.")
    else:  # the crossings near z_c as L^(-1/ν - ω)
        growth = math.sqrt(curves[-1].L / curves[-3].L)
        power = omega + np.nan_to_num(fits["inverse_nu"].estimate.value, nan=1)
        drift = (z_c - found[-2][0]) / (growth**power - 1)
        if abs(drift.sigmas_from(0)) > _VISIBLE:
            notes.append(f"The crossings drift, by {drift} more in the end. That is in the error.")
        z_c = z_c + Estimate(0, abs(drift.value))
    if sum(fits["inverse_nu"].estimate) >= curves[0].model.d:
        notes.append("1/ν may be d, as at a first-order transition, so there is no ρ_c.")
    crossings = pd.DataFrame(
        [
            (one.L, other.L, *z, *value)
            for (one, other), (z, value) in zip(pairs, found, strict=True)
        ],
        columns=["L", "larger_L", "z", "z_error", "value", "value_error"],
    )
    T = curves[0].histograms.T
    return Scaling(curves[0].by, T, z_c, crossings, boxes, fits, tuple(filter(None, notes)), curves)
