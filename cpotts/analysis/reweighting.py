"""Histogram reweighting: move measurements from the simulated activities to nearby ones.

The weight of a configuration depends on z only through z^N, so a histogram of N is enough.
That holds if each run samples its own law in full, and if the runs' histograms connect.
Weights on the number of clusters are taken out of each run first.
"""

import functools
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.csgraph import connected_components

from cpotts import _kernel
from cpotts.analysis import _averages, _blocks, _multiple_histograms, _reliability
from cpotts.analysis._connection import weak_links
from cpotts.analysis._ensemble import LEAST_OVERLAP as LEAST_OVERLAP
from cpotts.analysis._ensemble import Ensemble as Ensemble
from cpotts.analysis._ensemble import ReweightingWarning as ReweightingWarning
from cpotts.analysis._ensemble import at_other_temperature, on_axis_of
from cpotts.analysis._fluctuations import Origin
from cpotts.analysis._live import AnyRun, as_results
from cpotts.analysis._sample import Sample, moved
from cpotts.analysis.results import Result
from cpotts.analysis.statistics import RELIABLE_LENGTH, Array, Estimate, ShortRunWarning
from cpotts.analysis.statistics import jackknife_error as jackknife_error
from cpotts.formats._warn import warn_caller
from cpotts.runs import _observables
from cpotts.runs._columns import BLOCKS
from cpotts.runs._parameters import PARTS


def log_density_of_states(counts: Array, log_weights: Array) -> Array:
    """Combine histograms by Ferrenberg and Swendsen's equations.

    Row r of ``counts`` was sampled with the weights ``exp(log_weights[r])``. The result is,
    up to a constant, the logarithm of each bin's unweighted measure. The equations are
    solved as the minimum of their convex likelihood. Rows must connect through shared bins.
    """
    counts, log_weights = np.ma.filled(counts, 0), np.ma.filled(log_weights, np.nan)
    if counts.ndim != 2 or not (np.isfinite(counts) & (counts >= 0)).all() or not counts.any():
        raise ValueError("counts must be rows of finite numbers, none negative and not all 0")
    if not np.isfinite(log_weights).all():
        raise ValueError("log_weights must be finite")
    sampled = counts.any(axis=1)
    counts, log_weights = counts[sampled], np.broadcast_to(log_weights, counts.shape)[sampled]
    if connected_components((counts > 0) @ (counts > 0).T)[0] > 1:
        raise ValueError("the rows of counts do not connect, so their relative weight is unknown")
    totals = counts.sum(axis=1)
    centred = log_weights - (log_weights * counts).sum(axis=1, keepdims=True) / totals[:, None]
    return _multiple_histograms.log_density(totals, counts.sum(axis=0), centred)


def _from_clusters(means: dict[str, Array], q: float) -> dict[str, Array]:
    """Return the mean of M⁴ over all ways to colour the clusters. That of M² is S₂ itself."""
    if "cluster_4" not in means or q <= 1:
        return {}
    return {"cluster_m4": ((q + 1) * means["cluster_2_2"] - 2 * means["cluster_4"]) / (q - 1)}


def _ensembles(runs: list[Result], samples: list[Sample], particles: Array) -> list[Ensemble]:
    """Return the ensemble of all the data, and then those that lack one block of every run."""
    # Plain runs at one z share a law, and each run with factors has its own.
    laws = [(s.z, i if "bin_squares" in s.bins else -1) for i, s in enumerate(samples)]
    rows = {law: row for row, law in enumerate(sorted(set(laws)))}
    totals = [_observables.all_totals(s.bins, r.spec) for s, r in zip(samples, runs, strict=True)]
    summed = [name for name in totals[0] if all(name in other for other in totals)]
    log_weights, centres = np.zeros((len(rows), len(particles))), np.zeros(len(rows))
    lengths, counts = np.zeros((BLOCKS, len(rows))), np.zeros((BLOCKS, 4, len(particles)))
    sums = np.zeros((BLOCKS, len(summed), len(particles)))
    for sample, its_totals, law in zip(samples, totals, laws, strict=True):
        b, row = sample.bins, rows[law]
        block, sweeps = b["bin_block"], b["bin_sweeps"]
        n = particles.searchsorted(b["bin_particles"])
        log_weights[row] = np.log(sample.z) * particles + sample.log_bias
        centres[row] += sweeps @ log_weights[row, n]
        lengths[:, row] += np.bincount(block, sweeps, BLOCKS)
        np.add.at(counts, (block, b["bin_wrapping"], n), sweeps.astype(float))
        for k, name in enumerate(summed):
            np.add.at(sums[:, k], (block, n), its_totals[name].astype(float))
    log_weights -= (centres / lengths.sum(axis=0))[:, None]

    def ensemble(blocks: Array, near: Array | None = None) -> Ensemble:
        length, count, its_sums = (np.tensordot(blocks, x, 1) for x in (lengths, counts, sums))
        seen = (hits := count.sum(axis=0)) > 0
        density = _multiple_histograms.log_density(length, hits, log_weights, near)[seen]
        wrapping, means = (x.compress(seen, 1) / hits[seen] for x in (count, its_sums))
        by_name = dict(zip(summed, means, strict=True))
        by_name |= _from_clusters(by_name, runs[0].spec.q)
        given_n = wrapping, by_name["largest"], (), by_name
        return Ensemble(runs[0].spec.volume, particles[seen], density, hits[seen], *given_n)

    whole = ensemble(np.ones(BLOCKS))
    near = np.interp(particles, whole.particles, whole.log_density)
    others = 1 - np.eye(BLOCKS)  # added anew, as a difference of fractions is not 0
    return [whole, *(ensemble(blocks, near) for blocks in others)]


#: A run's sweeps, and by observable the scatter of its blocks and that of its single sweeps.
_Scatter = tuple[int, dict[str, Array]]


def _scatter(run: Result, bins: dict[str, Array]) -> _Scatter:
    sweeps = run.spec.sweeps
    scale = (sweeps / bins["bin_sweeps"].sum()) ** 2  # weights leave the total free
    units = np.array([scale / sweeps, scale / BLOCKS**2])
    names = _reliability.watched(run)
    return sweeps, {name: units * _reliability.block_variances(run, bins, name) for name in names}


def _independent_samples(scatters: list[_Scatter]) -> float:
    """Return those of a typical run. The jackknife deletes a block of every run at once."""
    sums = defaultdict[str, Any](float)
    for _, by_name in scatters:
        for name, pair in by_name.items():
            sums[name] += pair
    longest = max(sweeps for sweeps, _ in scatters)
    return min(longest, *(_blocks.independent_samples(a, b, BLOCKS) for a, b in sums.values()))


class Histograms:
    """Multiple-histogram reweighting of runs that differ only in z, or with ``T`` also in T.

    Runs may be live or archived, with or without weights; the ensemble has none.
    A z is refused if the answer there depends on a relative weight that the runs do not fix.
    Where z is an array, the result is one estimate of an array.

    With ``T``, the ensemble is at that temperature. Runs at another one need ``energy=True`` and
    their series, and those that are too far from it are left out. Nothing that depends on the
    clusters can be reweighted in T.

    The attribute ``whole`` is the ``Ensemble`` of all the data, which gives values without errors.
    """

    def __init__(self, results: AnyRun | Iterable[AnyRun], T: float | None = None) -> None:
        runs, T = as_results(results), T if T is None else _kernel.real("T", T, zero=True)
        boxes = {(r.spec.q, r.spec.T if T is None else T, r.spec.sides) for r in runs}
        if len(boxes) != 1 or any(r.spec.z == 0 or r.spec.sweeps < BLOCKS for r in runs):
            cause = "one is invaded, or too short" if runs else "there are none"
            if len(boxes) > 1:
                cause = f"these have {len(boxes)} different ones, so choose with select()"
            raise ValueError(
                f"results must be Gibbs runs of one q, T and L, of {BLOCKS}+ sweeps; {cause}"
            )
        for part, kind in PARTS.items():
            if len({kind.identity(getattr(r.spec, part)) for r in runs}) > 1:
                raise ValueError(f"results must be runs of one {part}")
        if unfinished := [str(r.spec) for r in runs if not r.finished]:
            raise ValueError(f"results must be finished, unlike {unfinished[0]}")
        self.q, self.T, self.sides = boxes.pop()
        #: The parameters of the first run.
        self.spec = runs[0].spec
        every = [(run, bins, moved(run, bins, self.T)) for run in runs for bins in [run.bins()]]
        if not (near := [each for each in every if each[2].overlap >= LEAST_OVERLAP]):
            raise ValueError(f"T = {T:.6g} is too far from the simulated ones to reweight to")
        runs, binned = [run for run, _, _ in near], [(run, bins) for run, bins, _ in near]
        #: The simulated activities. A run from another T stands for the one that it is nearest to.
        self.activities = sorted({at.z for _, _, at in near})
        particles = np.unique(np.concatenate([bins["bin_particles"] for _, bins in binned]))
        samples = [Sample.of(run, at.z, at.bins, particles) for run, _, at in near]
        ensembles = _ensembles(runs, samples, particles)
        links = weak_links(ensembles[0], samples, binned)
        if any(run.spec.T != self.T for run in runs):
            share = np.average([at.overlap for _, _, at in near], None, [r.done for r in runs])
            ensembles = [at_other_temperature(each, float(share)) for each in ensembles]
        self.whole, *self.partial = (replace(e, _weak_links=links) for e in ensembles)
        self._origin = Origin.of_all(map(_averages.origin_of, runs))
        scatters, at_z = [_scatter(*pair) for pair in binned], defaultdict(list)
        for sample, scatter in zip(samples, scatters, strict=True):
            at_z[sample.z].append(scatter)
        self._scatters_at = dict(sorted(at_z.items()))
        #: The length of a typical run over its autocorrelation time, which the blocks need.
        self.independent_samples = _independent_samples(scatters)

    def __repr__(self) -> str:
        box = " x ".join(f"{side:g}" for side in self.sides)
        low, high = self.activities[0], self.activities[-1]
        span = f"{low:g}" if low == high else f"{low:g} to {high:g}"
        return f"<Histograms of q = {self.q:g}, L = {box}, from z = {span}>"

    @functools.cached_property
    def _partial_on_one_axis(self) -> list[Ensemble]:
        return [on_axis_of(self.whole, part) for part in self.partial]

    def _jackknife(self, function: Callable[[Ensemble], ArrayLike]) -> Estimate:
        value, partial = function(self.whole), [function(part) for part in self.partial]
        if np.ndim(value) and any(np.shape(other) != np.shape(value) for other in partial):
            partial = [function(part) for part in self._partial_on_one_axis]
        return _averages.from_jackknife(value, partial, self._origin)

    def _warn_of_short_runs(self, z: ArrayLike = ()) -> None:
        if self.independent_samples < RELIABLE_LENGTH:
            message = f"the runs are shorter than {RELIABLE_LENGTH} τ, so errors may be too small"
            warn_caller(message, ShortRunWarning)
            return
        simulated = np.array(list(self._scatters_at))
        for nearest in sorted({simulated[abs(simulated - one).argmin()] for one in np.ravel(z)}):
            if _independent_samples(self._scatters_at[nearest]) < RELIABLE_LENGTH:
                message = f"the nearest runs, at z = {nearest:g}, are under {RELIABLE_LENGTH} τ"
                warn_caller(f"{message}, so the error may be too small", ShortRunWarning)

    def estimate(self, function: Callable[[Ensemble], ArrayLike]) -> Estimate:
        """Return any number or array that follows from the ensemble, with its jackknife error."""
        estimate = self._jackknife(function)
        self._warn_of_short_runs()
        return estimate

    def _at(self, z: Any, function: Callable[[Ensemble], ArrayLike], warn: bool = True) -> Estimate:
        _kernel.numbers("the values of z", z, "activities")
        estimate = self._jackknife(function)
        if warn:
            self._warn_of_short_runs(z)
        return estimate

    def mean(self, name: str, z: Any, warn: bool = True) -> Estimate:
        """Return the mean of an observable at z, such as "rho", "gamma" or "magnetisation"."""
        return self._at(z, lambda ensemble: ensemble.mean(name, z), warn)

    def density(self, z: Any) -> Estimate:
        """Return the mean density at z."""
        return self._at(z, lambda ensemble: ensemble.density(z))

    def pressure(self, z: Any) -> Estimate:
        """Return ln Z / V at z, which is p / T. The runs must connect down to the empty box."""
        return self._at(z, lambda ensemble: ensemble.pressure(z))

    def gamma(self, z: Any) -> Estimate:
        """Return the order parameter at z: the largest cluster's mean share of the particles."""
        return self.mean("gamma", z)

    def magnetisation(self, z: Any) -> Estimate:
        """Return the mean magnetisation at z, for runs with ``count_types``."""
        return self.mean("magnetisation", z)

    def binder_ratio(self, z: Any) -> Estimate:
        """Return the magnetisation's Binder ratio at z, the mean of M⁴ over the squared mean of M².

        It falls from (q + 1) / (q - 1) in disorder to 1 in order. It comes from the clusters if the
        runs have ``cluster_moments``, and else from ``count_types``.
        """
        return self._at(z, lambda ensemble: ensemble.binder_ratio(z))

    def wrapping(self, z: Any, directions: int) -> Estimate:
        """Return the chance at z that clusters wrap in just so many directions."""
        if directions not in range(len(self.sides) + 1):
            raise ValueError(f"directions must be from 0 to {len(self.sides)}, not {directions!r}")
        return self._at(z, lambda ensemble: ensemble.wrapping(z)[..., int(directions)])
