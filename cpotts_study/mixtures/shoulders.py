"""Transitions of the ramp, and of hard cores with a shoulder."""

import functools

import numpy as np

from cpotts.analysis import exact
from cpotts.analysis.balance import Box, Budget, Reading
from cpotts.analysis.fitting import Misfit, with_rivals
from cpotts.analysis.reweighting import Histograms
from cpotts.analysis.statistics import Estimate
from cpotts.campaigns.archive import Archive
from cpotts.transitions.drift import critical_activity
from cpotts_study.book_data import archived
from cpotts_study.scaling import _misfits
from cpotts_study.scaling.critical_points import corrected_exponents, corrected_limit
from cpotts_study.scaling.flow import Curve, Options, read_boxes

HEIGHT = 0.6  # of the shoulder
CORES = (0.5, 0.25)  # diameters
#: The potential and T at which two and three types were run.
CASES = {"ramp": ("ramp", 0.5), "shoulder": (f"0.5:inf 1:{HEIGHT}", 1.0)}


def _runs(q: int, case: str) -> Archive:
    potential, T = CASES[case]
    return archived("potentials").select(q=q, T=T, potential=potential)


@functools.cache
def boxes(q: int, case: str) -> list[Reading]:
    return read_boxes(_runs(q, case))


@functools.cache
def _sizes(q: int, case: str) -> list[Box]:
    return [Box(Histograms([run])) for run in _runs(q, case)]


def exponents(q: int, case: str) -> tuple[Estimate, Estimate]:
    return corrected_exponents(_sizes(q, case), exact.correction_exponent(q))


def activity(q: int, case: str) -> Estimate:
    limit = critical_activity(boxes(q, case), 2, phases_separate=False)
    return Estimate(limit.value, limit.error)


def limiting_wrapping(q: int, case: str) -> Budget:
    """Extrapolate P₁ with its correction to scaling. An alternative leaves out the smallest box."""
    sides, chances = zip(*((box.L, box.partial_wrapping) for box in boxes(q, case)), strict=True)
    best, rival = (
        corrected_limit(list(sides[first:]), list(chances[first:]), exact.correction_exponent(q))[0]
        for first in (0, 1)
    )
    return with_rivals(best, [rival.value], "extrapolation")


limiting_chance = limiting_wrapping  # a released name


def _all_misfits(q: int, case: str) -> list[Misfit]:
    """Return how well z_c, P₁ and both exponents are fitted."""
    found, omega = boxes(q, case), exact.correction_exponent(q)
    return [
        Misfit(*critical_activity(found, 2, phases_separate=False).misfit),
        _misfits.of_line([b.L**-omega for b in found], [b.partial_wrapping for b in found]),
        *_misfits.of_exponents(_sizes(q, case), omega),
    ]


@functools.cache
def four_types(core: float) -> dict[float, dict[float, Reading]]:
    """Return the boxes by the shoulder's φ/T, and then by L."""
    runs = archived("potentials").select(q=4, potential=f"{core}:inf 1:{HEIGHT}")
    return {
        HEIGHT / T: {box.L: box for box in read_boxes(runs.select(T=T))} for T in runs.values("T")
    }


def steps_off_the_curve() -> list[tuple[float, Estimate, float]]:
    """Return P₁(8), its change at L = 16, and the change that the step potential would have."""
    curve, rows = Curve(4, Options()), []
    for core in CORES:
        for sizes in four_types(core).values():
            if 16 in sizes:
                small, large = sizes[8].partial_wrapping, sizes[16].partial_wrapping
                predicted = float(curve.step(np.float64(small.value)))
                rows.append((small.value, large - small, predicted))
    return rows
