"""Choose the runs of one box that count, and tell whether they can be trusted."""

import dataclasses
import functools
import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cpotts.analysis._blocks import error_factor
from cpotts.analysis.balance import Box, Reading
from cpotts.analysis.results import BLOCKS, Result
from cpotts.analysis.reweighting import Histograms, ReweightingWarning
from cpotts.analysis.statistics import RELIABLE_LENGTH, Estimate, ShortRunWarning
from cpotts.runs._joint import rough_variance

#: A run with fewer round trips between the phases only shows the way, and enters no result.
LEAST_ROUND_TRIPS = 8
#: A box counts once the logarithm of its phases' odds is known so well, which takes 2 / 0.2² = 50
#: round trips. The jackknife's own figure cannot tell that: it levels off near 0.35 in short runs.
TRUSTED_ODDS_ERROR = 0.2


def valley_growth(boxes: Sequence[Reading]) -> tuple[Reading, Reading, Estimate]:
    """Return a smaller box, the largest, and the valley's growth between them per unit of ln L."""
    large = boxes[-1]
    small = next((box for box in reversed(boxes) if box.L <= 0.7 * large.L), boxes[0])
    gain = large.valley.value - small.valley.value
    error = math.hypot(large.valley.error, small.valley.error)
    return small, large, Estimate(gain, error).scaled(1 / math.log(large.L / small.L))


def reach(run: Result) -> float:
    """Return the change in ln z that moves N by its spread within a phase."""
    return 1 / math.sqrt(1 + rough_variance(run.spec, run.spec.z))


def round_trips(run: Result) -> int:
    """Return a weighted run's count, or how many of a plain run's blocks saw both phases."""
    if run.round_trips is not None:
        return run.round_trips
    bins = run.bins()
    seen = (bins["bin_block"][bins["bin_wrapping"] == w] for w in (0, len(run.spec.sides)))
    return len(np.intersect1d(*seen))


def _read(runs: Sequence[Result]) -> Reading:
    box = Box(Histograms(runs), runs[-1].spec.z)
    weighted = any(run.log_weights is not None for run in runs)
    return box.reading(sum(run.spec.sweeps for run in runs), weighted)


def _calibrated(reading: Reading) -> Reading:
    """Enlarge the jackknife's errors, for the blocks' correlation and their small number."""
    factor = error_factor(reading.independent_samples, BLOCKS)
    z, chance, valley, sparse, dense = (
        Estimate(value, error * factor)
        for value, error in (
            reading.z,
            reading.partial_wrapping,
            reading.valley,
            *reading.densities,
        )
    )
    return dataclasses.replace(
        reading, z=z, partial_wrapping=chance, valley=valley, densities=(sparse, dense)
    )


@dataclass(frozen=True, eq=False)
class BoxRuns:
    """The runs of one box, in the order in which they were asked for."""

    runs: tuple[Result, ...]

    @property
    def L(self) -> float:
        return self.runs[0].spec.sides[0]

    @functools.cached_property
    def sound(self) -> list[Result]:
        """The runs that passed between the phases, at a z near that of the last such run."""
        mixed = [run for run in self.runs if round_trips(run) >= LEAST_ROUND_TRIPS]
        return [r for r in mixed if abs(math.log(r.spec.z / mixed[-1].spec.z)) <= 2 * reach(r)]

    @functools.cached_property
    def reading(self) -> Reading | None:
        """What they show, unless reweighting refuses them or has doubts."""
        if not self.sound:
            return None
        with warnings.catch_warnings(), np.errstate(divide="raise", invalid="raise"):
            warnings.simplefilter("error", ReweightingWarning)
            warnings.simplefilter("ignore", ShortRunWarning)  # the reading tells its length
            try:
                return _read(self.sound)
            except (ValueError, ArithmeticError, ReweightingWarning):
                return None

    @functools.cached_property
    def calibrated(self) -> Reading | None:
        """The reading, with errors that allow for the blocks' correlation and small number."""
        return _calibrated(self.reading) if self.reading else None

    @property
    def trusted(self) -> Reading | None:
        """The reading with calibrated errors, if it rests on enough passages."""
        reading = self.calibrated
        if reading is None or reading.independent_samples < RELIABLE_LENGTH:
            return None
        return reading if 0 < reading.odds_error <= TRUSTED_ODDS_ERROR else None
