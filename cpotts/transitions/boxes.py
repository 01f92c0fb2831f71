"""Read the runs of one box: its balance point, and what it shows there."""

import dataclasses
import functools
import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.spatial import QhullError
from scipy.special import logsumexp

from cpotts.analysis._blocks import error_factor
from cpotts.analysis.balance import balance_point, barrier, phases
from cpotts.analysis.results import BLOCKS, Result
from cpotts.analysis.reweighting import Ensemble, Histograms, ReweightingWarning
from cpotts.analysis.statistics import RELIABLE_LENGTH, Array, Estimate, ShortRunWarning

#: A run with fewer round trips between the phases only shows the way, and enters no result.
LEAST_ROUND_TRIPS = 8
#: A box counts once the logarithm of its phases' odds is known so well, which takes 2 / 0.2² = 50
#: round trips. The jackknife's own figure cannot tell that: it levels off near 0.35 in short runs.
TRUSTED_ODDS_ERROR = 0.2


@dataclass(frozen=True, eq=False)
class Reading:
    """One box at its balance point."""

    L: float
    z: Estimate
    #: The z at which order and disorder are equally likely, and plain runs cross most often.
    even: float
    #: The z-derivative of the logarithm of the odds of order against disorder.
    steepness: float
    #: P₁, the chance of wrapping in some directions but not in all.
    partial_wrapping: Estimate
    #: The depth of the valley in log P(N), where order and disorder are equally likely.
    valley: Estimate
    #: The mean densities given disorder and given order.
    densities: tuple[Estimate, Estimate]
    #: Densities, and their probability density where order and disorder are equally likely.
    histogram: tuple[Array, Array]
    sweeps: int
    weighted: bool
    #: The length of a typical run over its autocorrelation time.
    independent_samples: float = math.inf

    @property
    def odds_error(self) -> float:
        return self.z.error * self.steepness

    @property
    def has_valley(self) -> bool:
        return self.valley.value > max(3 * self.valley.error, 0.02)  # noise always dents a little

    def sweeps_for(self, odds_error: float) -> float:
        """Return the sweeps that would give the odds this error."""
        return self.sweeps * (self.odds_error / odds_error) ** 2


def valley_growth(boxes: Sequence[Reading]) -> tuple[Reading, Reading, Estimate]:
    """Return a smaller box, the largest, and the valley's growth between them per unit of ln L."""
    large = boxes[-1]
    small = next((box for box in reversed(boxes) if box.L <= 0.7 * large.L), boxes[0])
    gain = large.valley.value - small.valley.value
    error = math.hypot(large.valley.error, small.valley.error)
    return small, large, Estimate(gain, error).scaled(1 / math.log(large.L / small.L))


def reach(run: Result) -> float:
    """Return the change in ln z that moves N by its spread within a phase."""
    return 1 / math.sqrt(1 + run.spec.z * run.spec.volume)


def round_trips(run: Result) -> int:
    """Return a weighted run's count, or how many of a plain run's blocks saw both phases."""
    if run.round_trips is not None:
        return run.round_trips
    bins = run.bins()
    seen = (bins["bin_block"][bins["bin_wrapping"] == w] for w in (0, len(run.spec.sides)))
    return len(np.intersect1d(*seen))


def rough_balance(ensemble: Ensemble, odds: float, d: int, z: float, span: float) -> float:
    """Return the z with these odds, unchecked, or else the nearer of z exp(±span)."""
    shares = phases(ensemble.wrapping_given_n, d)
    if not shares.any(axis=1).all():
        return z * math.exp(span if shares[0].any() else -span)

    def imbalance(shift: float) -> float:
        logs = ensemble.log_density + ensemble.particles * (math.log(z) + shift)
        disorder, order = (logsumexp(logs[share > 0], b=share[share > 0]) for share in shares)
        return order - disorder - math.log(odds)

    if imbalance(-span) > 0 or imbalance(span) < 0:
        return z * math.exp(span if imbalance(span) < 0 else -span)
    return z * math.exp(brentq(imbalance, -span, span))


def _read(runs: Sequence[Result]) -> Reading:
    histograms, spec = Histograms(runs), runs[-1].spec
    d, estimate = len(spec.sides), histograms.estimate
    whole, span = histograms.whole, 4 * reach(runs[-1])
    guesses = {odds: rough_balance(whole, odds, d, spec.z, span) for odds in (spec.q, 1)}

    @functools.cache
    def root(ensemble: Ensemble, odds: float = spec.q) -> float:
        return balance_point(ensemble, odds, guesses[odds], d)

    def densities(ensemble: Ensemble) -> Array:
        joint = phases(ensemble.wrapping_given_n, d) * ensemble.distribution(root(ensemble))
        return joint @ ensemble.particles / joint.sum(axis=1) / spec.volume

    z, even = root(whole), root(whole, 1)
    return Reading(
        L=spec.sides[0],
        z=estimate(root),
        even=even,
        steepness=float(np.diff(densities(whole))[0] * spec.volume / z),
        partial_wrapping=estimate(lambda e: e.wrapping(root(e))[1:d].sum()),
        valley=estimate(lambda e: barrier(e, root(e, 1))),
        densities=(estimate(lambda e: densities(e)[0]), estimate(lambda e: densities(e)[1])),
        histogram=(whole.particles / spec.volume, whole.distribution(even) * spec.volume),
        sweeps=sum(run.spec.sweeps for run in runs),
        weighted=any(run.log_weights is not None for run in runs),
        independent_samples=histograms.independent_samples,
    )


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
            except (ValueError, ArithmeticError, QhullError, ReweightingWarning):
                return None

    @functools.cached_property
    def _calibrated(self) -> Reading | None:
        return _calibrated(self.reading) if self.reading else None

    @property
    def trusted(self) -> Reading | None:
        """The reading with calibrated errors, if it rests on enough passages."""
        reading = self._calibrated
        if reading is None or reading.independent_samples < RELIABLE_LENGTH:
            return None
        return reading if 0 < reading.odds_error <= TRUSTED_ODDS_ERROR else None
