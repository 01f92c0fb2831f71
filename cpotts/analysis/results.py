"""A run's means, and whether they can be trusted."""

import functools
from dataclasses import dataclass

import numpy as np

from cpotts.analysis import _averages, _blocks, _reliability
from cpotts.analysis.statistics import RELIABLE_LENGTH, Estimate
from cpotts.analysis.statistics import block_estimate as block_estimate
from cpotts.analysis.statistics import mean_estimate as mean_estimate
from cpotts.runs._columns import BLOCKS, SERIES_PREFIX
from cpotts.runs._columns import COLUMNS as COLUMNS
from cpotts.runs._columns import D_PERC_UNIT as D_PERC_UNIT
from cpotts.runs._columns import FORMAT_1_TABLES as FORMAT_1_TABLES
from cpotts.runs._columns import TABLES as TABLES
from cpotts.runs._observables import bin_totals
from cpotts.runs._result import RawResult
from cpotts.runs._result import package_versions as package_versions
from cpotts.runs.spec import JOINT


@dataclass(frozen=True, eq=False, repr=False)
class Result(RawResult):
    """A run of a campaign: its parameters in ``spec``, and its columns so far in ``data``."""

    @property
    def _has_plain_series(self) -> bool:
        whole = self.spec.keep == "series" or self.spec.sweeps <= SERIES_PREFIX
        return whole and self.spec.keep != JOINT and not self.spec.weighted

    @functools.cached_property
    def independent_samples(self) -> float:
        """The measured sweeps over the autocorrelation time τ of N, and at most their number.

        With a field, τ is the longest of those of N, the largest cluster and any magnetisation.
        """
        if self.spec.sweeps < BLOCKS:
            return 1.0
        if not self._has_plain_series:
            return _reliability.independent_samples(self, self.bins())
        names = _reliability.watched(self)
        return min(*(_blocks.samples_in_series(self.series(n)) for n in names), self.spec.sweeps)

    @functools.cached_property
    def doubt(self) -> str | None:
        """Why the run's means may be off by more than their errors, or None if nothing shows."""
        if not self._has_plain_series and (
            reason := _reliability.doubt_about_histograms(self, self.bins())
        ):
            return reason
        if self.independent_samples < RELIABLE_LENGTH:
            return f"it holds fewer than {RELIABLE_LENGTH} independent samples"
        return None

    def mean(self, name: str, warn: bool = True) -> Estimate:
        """Return the mean of an observable, such as "rho", "gamma" or "magnetisation".

        The error is the larger of the ten-block error and the one from τ; for histograms
        it is that of their blocks. It is NaN if there are fewer than ten sweeps.
        Weights are taken out, and the error is then the jackknife's over 20 blocks.
        Any :attr:`doubt` gives a ``ShortRunWarning``.
        """
        if not self.measures(name):
            return Estimate(self.spec.z, 0.0) if name == "z" else Estimate(np.nan, np.nan)
        estimate = self._mean(name)
        if warn:
            _reliability.warn_of_doubt(self.spec, self.doubt)
        return estimate

    def _mean(self, name: str) -> Estimate:
        origin = _averages.origin_of(self)
        if self._has_plain_series:
            return _averages.cautious_mean(self.series(name), origin)
        bins = self.bins()
        sums = bin_totals(name, bins, self.spec)
        sweeps, block = bins["bin_sweeps"], bins["bin_block"]
        if self.spec.sweeps < BLOCKS:
            return _averages.without_error(sums.sum() / sweeps.sum())
        totals, counts = np.bincount(block, sums), np.bincount(block, sweeps)
        if len(counts) < BLOCKS:
            raise ValueError(f"the run {self.spec} is unfinished, so its blocks give no error")
        if self.spec.weighted:
            return _averages.ratio_of_sums(totals, counts, origin)
        return _averages.mean_of_blocks(sums.sum() / sweeps.sum(), totals / counts, origin)
