"""Histogram reweighting: move measurements from the simulated activities to nearby ones.

The weight of a configuration depends on z only through z^N, so a histogram of N is enough.
That holds if each run samples its own law in full, and if the runs' histograms connect.
Weights on the number of clusters are taken out of each run first.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import minimize
from scipy.sparse.csgraph import connected_components

from cpotts.analysis import _blocks, _reliability
from cpotts.analysis._live import AnyRun, as_results
from cpotts.analysis._numerics import normalised
from cpotts.analysis.results import Result
from cpotts.analysis.statistics import (
    RELIABLE_LENGTH,
    Array,
    Estimate,
    ShortRunWarning,
    jackknife_error,
)
from cpotts.formats._warn import warn_caller
from cpotts.runs import _bins, _observables
from cpotts.runs._columns import BLOCKS
from cpotts.runs._parameters import PARTS

#: Reweighting is refused once fewer than this share of the samples effectively count.
LEAST_OVERLAP = 0.01
# Standard errors of the logarithm of a relative weight. At 1, not even its size is known.
_UNKNOWN_WEIGHT, _ROUGH_WEIGHT = 1.0, 0.5
_SMOOTHING = 2.0  # values of N
_REACH_OF_WEIGHTS = 1.2  # a weighted run may see both phases at a z this many times off
_RESIDUAL, _MOST_STEPS = 1e-12, 200  # of the solver; the residual is a share of all samples


class ReweightingWarning(UserWarning):
    """A reweighted value may be off by more than its error bar."""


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
    return _combined(counts, log_weights)


def _combined(counts: Array, log_weights: Array, near: Array | None = None) -> Array:
    """Solve the equations. ``near`` is the solution for nearly the same counts, if one is known."""
    totals, hits = counts.sum(axis=1), counts.sum(axis=0)
    seen = hits > 0
    share, wanted = hits[seen] / hits.sum(), totals / totals.sum()
    log_weights = log_weights - (log_weights * counts).sum(axis=1, keepdims=True) / totals[:, None]
    base = np.log(totals)[:, None] + log_weights[:, seen]

    def likelihood(free_energy: Array) -> tuple[float, Array]:
        owners, log_sums = normalised(base + free_energy[:, None])
        return log_sums @ share - free_energy @ wanted, owners @ share - wanted

    free_energy = np.zeros(len(counts))
    if len(counts) > 1 and near is None:
        free_energy = minimize(likelihood, free_energy, jac=True, options={"gtol": 1e-6}).x
    elif len(counts) > 1:
        free_energy = -normalised((log_weights + near).T)[1]
    for _ in range(_MOST_STEPS):  # Newton's, damped by the gradient so that none is longer than 1
        owners, log_sums = normalised(base + free_energy[:, None])
        found = owners @ share
        if (residual := np.linalg.norm(found - wanted)) < _RESIDUAL:
            break
        curvature = np.diag(found + residual) - (owners * share) @ owners.T
        free_energy -= np.linalg.solve(curvature, found - wanted)
    density = np.full(len(hits), -np.inf)
    density[seen] = np.log(hits[seen]) - log_sums
    return density


@dataclass(frozen=True)
class _WeakLink:
    """A value of N across which the runs hardly fix the relative weight."""

    cut: float
    error: float  # of the logarithm of that weight
    transition: tuple[float, float]  # the z between which either side may be the stable phase
    reason: str


@dataclass(frozen=True, eq=False, repr=False)
class Ensemble:
    """The grand canonical law of N and wrapping at any z near the simulated ones."""

    volume: float
    particles: Array  #: The values of N that were seen.
    log_density: Array  # [N]
    samples: Array  # [N]
    wrapping_given_n: Array  # [wrapping, N]
    largest_given_n: Array  # [N]
    _weak_links: tuple[_WeakLink, ...] = ()
    _moments_given_n: Mapping[str, Array] | None = None  # [N], by observable or by sum

    def __repr__(self) -> str:
        return f"<Ensemble of N = {self.particles[0]} to {self.particles[-1]}>"

    def _probabilities(self, z: float) -> Array:
        if not 0 < z < math.inf:
            raise ValueError(f"z = {z:.6g} is too far: it must be positive and finite")
        log_weights = self.log_density + self.particles * np.log(z)
        weights = np.exp(log_weights - log_weights.max())
        return weights / weights.sum()

    def _links_at(self, z: float, probabilities: Array) -> list[_WeakLink]:
        """Return the weak links on which the law at z depends."""
        return [
            link
            for link in self._weak_links
            if link.transition[0] < z < link.transition[1]
            or LEAST_OVERLAP < probabilities[self.particles > link.cut].sum() < 1 - LEAST_OVERLAP
        ]

    def _connected_law(self, z: float) -> Array:
        probabilities = self._probabilities(z)
        for link in self._links_at(z, probabilities):
            if link.error >= _UNKNOWN_WEIGHT:
                raise ValueError(
                    f"cannot reweight to z = {z:.6g}: {link.reason}, so the data do not fix the "
                    "relative weight of the two sides. Run longer, in a smaller box or at more "
                    "z in between, or select the runs of one phase."
                )
            _warn(f"{link.reason}, so the error bar may be too small")
        return probabilities

    def _overlap(self, probabilities: Array) -> float:
        return float(1 / (probabilities**2 / self.samples).sum() / self.samples.sum())

    def _checked_law(self, z: float) -> Array:
        if self._overlap(probabilities := self._connected_law(z)) < LEAST_OVERLAP:
            raise ValueError(f"z = {z:.6g} is too far from the simulated activities to reweight to")
        return probabilities

    def distribution(self, z: float) -> Array:
        """Return the probability of each of ``particles``.

        A z that is too far only gives a warning here, so that a root finder may pass through it.
        """
        if self._overlap(probabilities := self._connected_law(z)) < LEAST_OVERLAP:
            _warn("z is too far from the simulated activities for the law of N to be trusted")
        return probabilities

    def overlap(self, z: float) -> float:
        """Return the effective share of the samples that count at z."""
        return self._overlap(self._probabilities(z))

    def checked(self, z: float) -> float:
        """Return z, unless it is too far from the simulated ones or they do not connect."""
        self._checked_law(z)
        return z

    def _given_n(self, name: str) -> Array:
        if self._moments_given_n and name in self._moments_given_n:
            return self._moments_given_n[name]
        raise ValueError(_observables.why_not_binned(name))

    def mean(self, name: str, z: float) -> float:
        """Return the mean of an observable, such as "gamma" or "magnetisation"."""
        return float(self._given_n(name) @ self._checked_law(z))

    def density(self, z: float) -> float:
        """Return the mean density."""
        return float(self._checked_law(z) @ self.particles / self.volume)

    def wrapping(self, z: float) -> Array:
        """Return the chances of 0, 1, 2 and 3 wrapping directions."""
        return self.wrapping_given_n @ self._checked_law(z)

    def largest(self, z: float) -> float:
        """Return the mean size of the largest cluster."""
        return float(self._checked_law(z) @ self.largest_given_n)

    def moments(self, z: float) -> Array:
        """Return the means of M, M² and M⁴, where M is the magnetisation times the volume."""
        self._given_n("magnetisation")
        return np.array([self._given_n(f"moment_{k}") for k in (1, 2, 4)]) @ self._checked_law(z)

    def binder_ratio(self, z: float) -> float:
        """Return the mean of M⁴ over the squared mean of M²."""
        _, second, fourth = self.moments(z)
        return float(fourth / second**2) if second else math.nan

    def slope(self, given_n: Array, z: float) -> float:
        """Return the z-derivative of a mean, from its means given N."""
        weights = self._checked_law(z)
        return float(weights * given_n @ (self.particles - weights @ self.particles) / z)


@dataclass(frozen=True, eq=False)
class _Sample:
    """A run's histograms, which follow the law at z times exp(log_bias) in N."""

    z: float
    bins: dict[str, Array]
    log_bias: Array  # [N]
    weights: bytes  # tells which runs are of one chain; empty without weights

    @classmethod
    def of(cls, run: Result, bins: dict[str, Array], particles: Array) -> "_Sample":
        """Scale a weighted run's sums at each N to the number of sweeps that effectively count.

        Any scale would be right. This one makes each run count at the N that it knows well.
        """
        if run.log_weights is None:
            return cls(run.spec.z, bins, np.zeros(len(particles)), b"")
        seen, n = np.unique(bins["bin_particles"], return_inverse=True)
        scale = np.bincount(n, bins["bin_sweeps"]) / np.bincount(n, bins["bin_squares"])
        # Smoothed, or a run would count for more where it happens to have missed a heavy sweep.
        smooth = gaussian_filter1d(np.log(scale), _SMOOTHING, mode="nearest")
        sums = bins.keys() - {*_bins.KEYS, "bin_squares"}
        scaled = {name: bins[name] * np.exp(smooth[n]) for name in sums}
        bias = np.interp(particles, seen, smooth)
        return cls(run.spec.z, bins | scaled, bias, run.log_weights.tobytes())


def _warn(message: str) -> None:
    warn_caller(message, ReweightingWarning)


def _information(one: Array, other: Array) -> Array:
    """Return 1 / Var log(one / other) = 1 / (1 / one + 1 / other), for two Poisson counts."""
    return one * other / np.maximum(one + other, 1)


def _error(information: float) -> float:
    return information**-0.5 if information else math.inf


def _median(particles: Array, weights: Array) -> float:
    return particles[weights.cumsum().searchsorted(weights.sum() / 2)]


def _spread(particles: Array, weights: Array) -> float:
    return math.sqrt(np.cov(particles, aweights=weights, ddof=0)) if weights.any() else 0.0


def _tails_that_barely_meet(
    activities: list[float], particles: Array, counts: Array
) -> Iterator[_WeakLink]:
    """Test each gap in z, from ``counts[block, z, wrapping, N]``.

    The runs below and above the gap meet in a state if blocks of both pass through its N with
    its wrapping. Sweeps within a block are correlated, so each block counts once.
    """

    def blocks_through(side: Array) -> Array:
        seen = side.sum(axis=1) > 0
        from_below = np.logical_or.accumulate(seen, axis=-1)
        from_above = np.logical_or.accumulate(seen[..., ::-1], axis=-1)[..., ::-1]
        return np.minimum(from_below.sum(axis=0), from_above.sum(axis=0))

    totals = counts.sum(axis=0)
    for step in range(1, len(activities)):
        met = _information(blocks_through(counts[:, :step]), blocks_through(counts[:, step:]))
        if (error := _error(met.max())) < _ROUGH_WEIGHT:
            continue
        low, high = activities[step - 1 : step + 1]
        neighbours = totals[step - 1 : step + 1]
        cut = sum(_median(particles, side.sum(axis=0)) for side in neighbours) / 2
        same_phase = np.ptp(neighbours.sum(axis=2).argmax(axis=1)) == 0
        verb = "barely connect" if met.any() else "do not connect"
        reason = f"the histograms at z = {low:.6g} and z = {high:.6g} {verb}"
        yield _WeakLink(cut, error, (0, 0) if same_phase else _between(low, high), reason)


def _between(low: float, high: float) -> tuple[float, float]:
    """Return an open interval that leaves out its ends, also if they were rounded."""
    return low * (1 + 1e-9), high * (1 - 1e-9)


def _passages(disordered: Array, ordered: Array) -> Array:
    """Return the fewest passages into each phase that explain which blocks were in which."""

    def starting_in(phase: int) -> list[int]:
        arrivals = [0, 0]
        for visited in zip(disordered, ordered, strict=True):
            if visited[1 - phase]:
                phase = 1 - phase
                arrivals[phase] += 1
        return arrivals

    return np.array(min(starting_in(0), starting_in(1), key=sum))


def _phases_that_barely_mix(whole: Ensemble, runs: list[_Sample]) -> Iterator[_WeakLink]:
    """Count the passages between the phases, if each phase ever lasts for a whole block.

    The odds of two phases are the ratio of the rates of passage at one z, so passages in one
    direction tell nothing. A passage must reach the other phase's median N, not only its wrapping.
    """
    most = max(run.bins["bin_wrapping"].max() for run in runs)

    def blocks_with(bins: dict[str, Array], chosen: Array) -> Array:
        return np.bincount(bins["bin_block"][chosen], minlength=BLOCKS) > 0

    weighted, stays_ordered, stays_disordered = any(run.weights for run in runs), [], []
    for run in runs:
        wrapping = run.bins["bin_wrapping"]
        # Weights make the strips between the phases common, so a strip is no sign of disorder.
        if not blocks_with(run.bins, wrapping < (min(1, most) if run.weights else most)).all():
            stays_ordered.append(run)
        if not blocks_with(run.bins, wrapping == most).all():
            stays_disordered.append(run)
    if not stays_ordered or not stays_disordered:
        return
    activities, ordered = sorted({run.z for run in runs}), whole.wrapping_given_n[most]
    disordered = whole.wrapping_given_n[0] if weighted else 1 - ordered
    reach = _REACH_OF_WEIGHTS if weighted else 1
    low, high = activities[0] / reach, activities[-1] * reach
    for _ in range(40):  # bisect for the z at which the phases weigh the same
        middle = (low + high) / 2
        low, high = (
            (middle, high) if whole._probabilities(middle) @ ordered < 0.5 else (low, middle)
        )
    law = whole._probabilities(low)
    sparse, dense = (_median(whole.particles, law * share) for share in (disordered, ordered))
    passages = {(run.z, run.weights): np.zeros(2, int) for run in runs}
    for run in runs:
        bins = run.bins
        wraps, n = bins["bin_wrapping"] == most, bins["bin_particles"]
        passages[run.z, run.weights] += _passages(
            blocks_with(bins, ~wraps & (n <= sparse)), blocks_with(bins, wraps & (n >= dense))
        )
    melted, froze = np.transpose(list(passages.values()))
    error = _error(_information(melted, froze).sum())
    spreads = (_spread(whole.particles, law * share) for share in (disordered, ordered))
    if dense - sparse <= sum(spreads):  # they make one peak, so their odds hardly move N
        error = _ROUGH_WEIGHT if error >= _UNKNOWN_WEIGHT else 0
    if error >= _ROUGH_WEIGHT:
        # The ordered phase gains with z, so plain runs that stay in one phase bound the transition.
        plain = [run.z for run in runs if not run.weights]
        low = max((z for z in plain if z < min(run.z for run in stays_ordered)), default=0)
        high = min((z for z in plain if z > max(r.z for r in stays_disordered)), default=math.inf)
        reason = (
            f"too few passages connect the disordered phase (N near {sparse}) and the ordered one "
            f"(N near {dense}): {froze.sum()} into order and {melted.sum()} out of it"
        )
        yield _WeakLink((sparse + dense) / 2, error, _between(low, high), reason)


def _run_that_disagrees(whole: Ensemble, runs: list[_Sample]) -> Iterator[_WeakLink]:
    """Find a run that alone pulls the mean N by over four of the errors that the blocks give.

    The jackknife deletes a block of every run at once, so it cannot see that runs differ.
    """
    excess = np.zeros((len(runs), BLOCKS))
    for row, run in zip(excess, runs, strict=True):
        law, _ = normalised(whole.log_density + whole.particles * np.log(run.z) + run.log_bias)
        bins = run.bins
        deviation = bins["bin_particles"] - law @ whole.particles
        row += np.bincount(bins["bin_block"], bins["bin_sweeps"] * deviation, BLOCKS)
    pulls, error = abs(excess.sum(axis=1)), math.sqrt(BLOCKS * excess.var(axis=1, ddof=1).sum())
    if len(runs) > 1 and pulls.max() > 4 * error > 0:
        reason = f"a run at z = {runs[pulls.argmax()].z:.6g} disagrees with the others"
        yield _WeakLink(math.inf, _ROUGH_WEIGHT, (0, math.inf), reason)


def _runs_in_doubt(runs: Iterable[tuple[Result, dict[str, Array]]]) -> Iterator[_WeakLink]:
    for run, bins in runs:
        if reason := _reliability.doubt_about_histograms(run, bins):
            yield _WeakLink(math.inf, _ROUGH_WEIGHT, (0, math.inf), f"of {run.spec}, {reason}")


def _independent_samples(runs: Iterable[tuple[Result, dict[str, Array]]]) -> float:
    """Return those of a typical run. The jackknife deletes a block of every run at once."""
    scatter, limit, longest = defaultdict[str, float](float), defaultdict[str, float](float), 0.0
    for run, its_bins in runs:
        scale = run.spec.sweeps / its_bins["bin_sweeps"].sum()  # weights leave the total free
        for column in _reliability.watched(run):
            variance, squares = _reliability.block_variances(run, its_bins, column)
            scatter[column] += variance * scale**2 / run.spec.sweeps
            limit[column] += squares * scale**2 / BLOCKS**2
        longest = max(longest, run.spec.sweeps)
    return min(longest, *(_blocks.independent_samples(scatter[c], limit[c], BLOCKS) for c in limit))


class Histograms:
    """Multiple-histogram reweighting of runs that differ only in z, if at all.

    Runs may be live or archived, with or without weights; the ensemble has none.
    A z is refused if the answer there depends on a relative weight that the runs do not fix.
    The attribute ``whole`` is the ``Ensemble`` of all the data, which gives values without errors.
    """

    def __init__(self, results: AnyRun | Iterable[AnyRun]) -> None:
        runs = as_results(results)
        boxes = {(r.spec.q, r.spec.T, r.spec.sides) for r in runs}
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
        self.q, _, self.sides = boxes.pop()
        #: The parameters of the first run.
        self.spec = runs[0].spec
        self.activities = sorted({r.spec.z for r in runs})
        bins = [r.bins() for r in runs]
        particles = np.unique(np.concatenate([b["bin_particles"] for b in bins]))
        sampled = [_Sample.of(run, b, particles) for run, b in zip(runs, bins, strict=True)]
        # Plain runs at one z share a law, and each weighted run has its own.
        laws = [(s.z, i if s.weights else -1) for i, s in enumerate(sampled)]
        distinct = sorted(set(laws))
        log_weights = np.zeros((len(distinct), len(particles)))
        counts = np.zeros((BLOCKS, len(distinct), 4, len(particles)))
        totals = [
            _observables.all_totals(s.bins, r.spec) for s, r in zip(sampled, runs, strict=True)
        ]
        summed = [name for name in totals[0] if all(name in other for other in totals)]
        sums = np.zeros((BLOCKS, len(summed), len(particles)))
        for sample, its_totals, law in zip(sampled, totals, map(distinct.index, laws), strict=True):
            b = sample.bins
            block, n = b["bin_block"], particles.searchsorted(b["bin_particles"])
            log_weights[law] = np.log(sample.z) * particles + sample.log_bias
            np.add.at(counts[:, law], (block, b["bin_wrapping"], n), b["bin_sweeps"])
            for row, name in enumerate(summed):
                np.add.at(sums[:, row], (block, n), its_totals[name].astype(float))

        def ensemble(counts: Array, sums: Array, near: Array | None = None) -> Ensemble:
            density, samples = _combined(counts.sum(axis=1), log_weights, near), counts.sum((0, 1))
            seen = samples > 0
            n, density, samples = particles[seen], density[seen], samples[seen]
            wrapping, means = (x.compress(seen, 1) / samples for x in (counts.sum(axis=0), sums))
            by_name = dict(zip(summed, means, strict=True))
            given_n = wrapping, by_name["largest"], (), by_name
            return Ensemble(runs[0].spec.volume, n, density, samples, *given_n)

        whole = ensemble(counts.sum(axis=0), sums.sum(axis=0))
        firsts = np.searchsorted([z for z, _ in distinct], self.activities)
        counts_by_z = np.add.reduceat(counts, firsts, axis=1)
        binned = list(zip(runs, bins, strict=True))
        links = [
            *_tails_that_barely_meet(self.activities, particles, counts_by_z),
            *_phases_that_barely_mix(whole, sampled),
            *_run_that_disagrees(whole, sampled),
            *_runs_in_doubt(binned),
        ]
        #: The length of a typical run over its autocorrelation time, which the blocks need.
        self.independent_samples = _independent_samples(binned)
        self._samples_at = {
            z: _independent_samples(pair for pair in binned if pair[0].spec.z == z)
            for z in self.activities
        }
        links.sort(key=lambda link: -link.error)
        others = 1 - np.eye(BLOCKS)  # added anew, as a difference of fractions is not 0
        near = np.interp(particles, whole.particles, whole.log_density)
        replicas = zip(np.tensordot(others, counts, 1), np.tensordot(others, sums, 1), strict=True)
        partial = (ensemble(*replica, near) for replica in replicas)
        self.whole, *self.partial = (
            replace(e, _weak_links=tuple(links)) for e in (whole, *partial)
        )

    def __repr__(self) -> str:
        box = " x ".join(f"{side:g}" for side in self.sides)
        low, high = self.activities[0], self.activities[-1]
        span = f"{low:g}" if low == high else f"{low:g} to {high:g}"
        return f"<Histograms of q = {self.q:g}, L = {box}, from z = {span}>"

    def estimate(self, function: Callable[[Ensemble], float]) -> Estimate:
        """Return any function of the ensemble, with its jackknife error."""
        value = float(function(self.whole))
        if self.independent_samples < RELIABLE_LENGTH:
            message = f"the runs are shorter than {RELIABLE_LENGTH} τ, so errors may be too small"
            warn_caller(message, ShortRunWarning)
        return Estimate(value, float(jackknife_error([function(e) for e in self.partial])))

    def _at(self, z: float, function: Callable[[Ensemble], float]) -> Estimate:
        if np.ndim(z):
            raise TypeError("z must be one number; for a curve, loop over its values")
        estimate, nearest = self.estimate(function), min(self.activities, key=lambda a: abs(a - z))
        if self._samples_at[nearest] < RELIABLE_LENGTH <= self.independent_samples:
            message = f"the nearest runs, at z = {nearest:g}, are under {RELIABLE_LENGTH} τ"
            warn_caller(f"{message}, so the error may be too small", ShortRunWarning)
        return estimate

    def mean(self, name: str, z: float) -> Estimate:
        """Return the mean of an observable at z, such as "rho", "gamma" or "magnetisation"."""
        return self._at(z, lambda ensemble: ensemble.mean(name, z))

    def density(self, z: float) -> Estimate:
        """Return the mean density at z."""
        return self._at(z, lambda ensemble: ensemble.density(z))

    def gamma(self, z: float) -> Estimate:
        """Return the order parameter at z: the largest cluster's mean share of the particles."""
        return self.mean("gamma", z)

    def magnetisation(self, z: float) -> Estimate:
        """Return the mean magnetisation at z, for runs with ``count_types``."""
        return self.mean("magnetisation", z)

    def binder_ratio(self, z: float) -> Estimate:
        """Return the magnetisation's Binder ratio at z, the mean of M⁴ over the squared mean of M².

        It falls from (q + 1) / (q - 1) in disorder to 1 in order.
        """
        return self._at(z, lambda ensemble: ensemble.binder_ratio(z))

    def wrapping(self, z: float, directions: int) -> Estimate:
        """Return the chance at z that clusters wrap in just so many directions."""
        if directions not in range(len(self.sides) + 1):
            raise ValueError(f"directions must be from 0 to {len(self.sides)}, not {directions!r}")
        return self._at(z, lambda ensemble: ensemble.wrapping(z)[int(directions)])
