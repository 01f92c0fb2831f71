"""A run's stored numbers, as series and as histograms. What follows from them is analysis."""

import functools
import json
import platform
from collections.abc import Iterable
from dataclasses import dataclass, field
from importlib import metadata
from typing import Any

import numpy as np

import cpotts_kernel as ck
from cpotts.runs import _bins, _columns, _joint
from cpotts.runs._columns import D_PERC_UNIT, TABLES
from cpotts.runs._multicanonical import as_factors
from cpotts.runs._observables import extra_sums, is_measured, observable
from cpotts.runs.spec import JOINT, RunSpec
from cpotts.runs.weight_table import WeightTable
from cpotts_kernel import Array


@functools.cache
def package_versions() -> str:
    versions = {"python": platform.python_version()}
    for package in ("cpotts", "numpy", "numba", "llvmlite"):
        try:
            versions[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            versions[package] = "not installed"
    return json.dumps(versions)


def _series_property(name: str) -> Any:
    return property(lambda run: run.series(name), doc=f'The same as ``series("{name}")``.')


@dataclass(frozen=True, eq=False, repr=False)
class RawResult:
    """A run's parameters in ``spec``, and its columns so far in ``data``."""

    spec: RunSpec
    data: dict[str, Array] = field(default_factory=_columns.empty_columns)
    done: int = 0
    cpu_seconds: float = 0.0
    stream_version: int = ck.STREAM_VERSION
    versions: str = field(default_factory=package_versions)
    #: The chain's state, while the run is unfinished.
    state: dict[str, Array] = field(default_factory=dict)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, RawResult):
            return NotImplemented
        return self is other or (
            (self.spec, self.done) == (other.spec, other.done) and self.checksum == other.checksum
        )

    def __hash__(self) -> int:
        return hash((self.spec.q, self.spec.z, self.spec.sides, self.spec.replica, self.done))

    def __repr__(self) -> str:
        progress = "" if self.finished else f", after {self.done} sweeps"
        return f"<Result of {self.spec}{progress}>"

    @property
    def finished(self) -> bool:
        """Whether all its sweeps are done."""
        return self.done == self.spec.length

    @property
    def seconds_left(self) -> float:
        """A rough guess of the CPU time that the run still needs."""
        return (self.spec.length - self.done) * self.spec.seconds_per_sweep

    @property
    def checksum(self) -> str:
        """The SHA-256 of the parameters and the measurements."""
        return _columns.checksum(self.spec.to_json(), self.data)

    @property
    def log_weights(self) -> Array | None:
        """The frozen log-weights by K; None in a run that has none, or is still learning."""
        if not len(self.data["weight_log"]):
            return None
        clusters, logs = (tuple(self.data[name]) for name in TABLES["weight"])
        return WeightTable(clusters, logs).log_weights

    @property
    def round_trips(self) -> int | None:
        """The measured journeys between the ends of the weights; None in a run without weights."""
        return int(self.data["trip_passages"].sum()) // 2 if self.spec.weighted else None

    def measures(self, name: str) -> bool:
        """Tell whether the run's sampler measures an observable. Only an invasion measures "z"."""
        return is_measured(observable(name, self.spec), self.spec)

    def _check_series(self) -> None:
        if self.spec.keep == JOINT:
            raise ValueError(f"a run with keep = 'joint' has no series: {self.spec}")

    def series(self, name: str, burn_in: bool = False) -> Array:
        """Return an observable's value in each sweep, such as "rho" or "magnetisation".

        What the sampler does not measure is NaN, or for "z" the given activity. A series is the
        chain as it ran, so any weights are still in it.
        """
        self._check_series()
        if self.measures(name):
            values = observable(name, self.spec).series(self.data, self.spec)
        else:
            values = np.full(len(self.data["particles"]), self.spec.z if name == "z" else np.nan)
        return values[0 if burn_in else self.spec.burn_in :].copy()  # the caller may change it

    # The series under the names that a live run has for them.
    particles, rho, gamma, d_perc, clusters, wrapping = map(
        _series_property, ("particles", "rho", "gamma", "d_perc", "clusters", "wrapping")
    )

    @property
    def type_counts(self) -> Array | None:
        """[sweep, type]: the number of particles, if the run has ``count_types``."""
        counts = self._recorded("count_types", "type_counts", int(self.spec.q))
        return None if counts is None else counts.astype(np.int64)

    def _recorded(self, option: str, column: str, *shape: int) -> Array | None:
        if option not in self.spec.recorded:
            return None
        self._check_series()
        return self.data[column].reshape(-1, *shape)[self.spec.burn_in :].copy()

    @property
    def total_energy(self) -> Array | None:
        """H in each sweep, if the run has ``energy``."""
        return self._recorded("energy", "total_energy")

    @property
    def energy(self) -> Array | None:
        """The same per volume."""
        return self.series("energy") if "energy" in self.spec.recorded else None

    @property
    def cluster_moments(self) -> Array | None:
        """[sweep, 3]: S₂, S₄ and F, if the run has ``cluster_moments``."""
        return self._recorded("cluster_moments", "cluster_moments", 3)

    @property
    def model(self) -> ck.Model:
        """The model of a run that is not invaded."""
        return self.spec.model

    def _shares(self, name: str) -> Array:
        if self.spec.weighted:
            raise ValueError(
                "a run with weights keeps no cluster-size histograms, as they are summed over "
                f"sweeps before the weights could be taken out: {self.spec}"
            )
        return self.data[name] / (ck.HISTOGRAM_UNIT * self.spec.sweeps)

    @property
    def size_histogram(self) -> Array:
        """Entry k: the mean share of particles in clusters that hold k% to (k+1)% of all."""
        return self._shares("size_sums")

    @property
    def small_cluster_histogram(self) -> Array:
        """Entry k: the mean share of particles in clusters of k + 1 particles."""
        return self._shares("small_cluster_sums")

    def bins(self) -> dict[str, Array]:
        """Return the per-block histograms of (wrapping, N), whichever way the run was kept.

        Weights are taken out: each sweep counts with a factor, and "bin_squares", which only
        weighted runs have, sums the squares of those factors.
        """
        spec, log_weights = self.spec, self.log_weights
        if spec.keep == "histograms":
            names = (*TABLES["bin"], *extra_sums(spec.recorded))
            return {name: self.data.get(name, np.zeros(0)).copy() for name in names}
        if spec.keep == JOINT:
            if not self.finished:
                raise ValueError(f"a run with keep = 'joint' must be finished, unlike {spec}")
            bins = _joint.as_bins(self.data, spec, log_weights)
            bins["bin_d_perc"] *= D_PERC_UNIT
            return bins
        return binned_series(self)


def binned_series(
    run: RawResult, logs: Array | None = None, more: Iterable[str] = ()
) -> dict[str, Array]:
    """Return the bins of a run that keeps its series, with the sums of ``more`` observables.

    Each sweep counts with exp(logs), besides the factor that takes its weight out.
    """
    spec = run.spec
    every_sweep = _bins.of_rows(run.data, spec, -spec.burn_in)
    bins = {name: column[spec.burn_in :] for name, column in every_sweep.items()}
    bins |= {name: run.series(name).astype(float) for name in more}
    if run.log_weights is None and logs is None:
        return _bins.merged([bins])
    factors = as_factors(undoing_logs(run) + (0 if logs is None else logs))
    keys = {name: bins.pop(name) for name in _bins.KEYS}
    sums = {name: column * factors for name, column in bins.items()}
    return _joint.grouped(keys, sums | {"bin_squares": factors**2})


def undoing_logs(run: RawResult) -> Array:
    """Return the logarithm of the factor that takes each measured sweep's weight out."""
    log_weights = np.zeros(1) if run.log_weights is None else run.log_weights
    return -log_weights.take(run.data["clusters"][run.spec.burn_in :], mode="clip")
