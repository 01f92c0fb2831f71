"""Move measurements from the simulated activities to nearby ones.

The weight of a configuration depends on z only through z^N, so a histogram of N is enough.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import logsumexp, softmax

from cpotts_study.results import BLOCKS, Result
from cpotts_study.statistics import Array, Estimate, jackknife_error

#: Reweighting is refused once fewer than this share of the samples effectively count.
LEAST_OVERLAP = 0.01


def log_density_of_states(counts: Array, log_weights: Array) -> Array:
    """Combine histograms by Ferrenberg and Swendsen's equations.

    Row r of ``counts`` was sampled with the weights ``exp(log_weights[r])``. The result is,
    up to a constant, the logarithm of each bin's unweighted measure. The equations are
    solved as the minimum of their convex likelihood.
    """
    totals, hits = counts.sum(axis=1), counts.sum(axis=0)
    seen, share = hits > 0, hits / hits.sum()
    log_weights = log_weights - (log_weights * counts).sum(axis=1, keepdims=True) / totals[:, None]
    base = np.log(totals)[:, None] + log_weights[:, seen]

    def likelihood(free_energy: Array) -> tuple[float, Array]:
        terms = base + free_energy[:, None]
        value = logsumexp(terms, axis=0) @ share[seen] - free_energy @ totals / totals.sum()
        return value, softmax(terms, axis=0) @ share[seen] - totals / totals.sum()

    free_energy = np.zeros(len(counts))
    if len(counts) > 1:
        free_energy = minimize(likelihood, free_energy, jac=True, options={"gtol": 1e-9}).x
    density = np.full(len(hits), -np.inf)
    density[seen] = np.log(hits[seen]) - logsumexp(base + free_energy[:, None], axis=0)
    return density


@dataclass(frozen=True, eq=False)
class Ensemble:
    """The joint law of N and wrapping at any z near the simulated ones."""

    volume: float
    particles: Array  # the values of N that were seen
    log_density: Array  # [N]
    samples: Array  # [N]
    wrapping_given_n: Array  # [wrapping, N]
    largest_given_n: Array  # [N]

    def distribution(self, z: float) -> Array:
        """Return the probability of each of ``particles``."""
        log_weights = self.log_density + self.particles * np.log(z)
        weights = np.exp(log_weights - log_weights.max())
        return weights / weights.sum()

    def overlap(self, z: float) -> float:
        """Return the effective share of the samples that count at z."""
        return float(1 / (self.distribution(z) ** 2 / self.samples).sum() / self.samples.sum())

    def checked(self, z: float) -> float:
        """Return z, unless it is too far from the simulated activities."""
        if not z > 0 or self.overlap(z) < LEAST_OVERLAP:
            raise ValueError(f"z = {z:.6g} is too far from the simulated activities to reweight to")
        return z

    def density(self, z: float) -> float:
        return float(self.distribution(self.checked(z)) @ self.particles / self.volume)

    def wrapping(self, z: float) -> Array:
        """Return the chances of 0, 1, 2 and 3 wrapping directions."""
        return self.wrapping_given_n @ self.distribution(self.checked(z))

    def largest(self, z: float) -> float:
        """Return the mean size of the largest cluster."""
        return float(self.distribution(self.checked(z)) @ self.largest_given_n)

    def slope(self, given_n: Array, z: float) -> float:
        """Return the z-derivative of a mean, from its means given N."""
        weights = self.distribution(self.checked(z))
        return float(weights * given_n @ (self.particles - weights @ self.particles) / z)


class Histograms:
    """Runs of one q, T and box, at one or several z, in blocks for the jackknife."""

    def __init__(self, results: Iterable[Result]) -> None:
        runs = list(results)
        boxes = {(r.spec.q, r.spec.T, r.spec.sides) for r in runs}
        if len(boxes) != 1 or any(r.spec.z == 0 or r.spec.sweeps < BLOCKS for r in runs):
            raise ValueError(f"results must be Gibbs runs of one q, T and L, of {BLOCKS}+ sweeps")
        self.q, _, self.sides = boxes.pop()
        self.activities = sorted({r.spec.z for r in runs})
        bins = [r.bins() for r in runs]
        particles = np.unique(np.concatenate([b["bin_particles"] for b in bins]))
        counts = np.zeros((BLOCKS, len(self.activities), 4, len(particles)))
        largest = np.zeros((BLOCKS, len(particles)))
        for run, b in zip(runs, bins, strict=True):
            block, n = b["bin_block"], particles.searchsorted(b["bin_particles"])
            of_this_z = counts[:, self.activities.index(run.spec.z)]
            np.add.at(of_this_z, (block, b["bin_wrapping"], n), b["bin_sweeps"])
            np.add.at(largest, (block, n), b["bin_largest"])

        def ensemble(counts: Array, largest: Array) -> Ensemble:
            samples = counts.sum(axis=(0, 1))
            seen = samples > 0
            counts, n, samples = counts[:, :, seen], particles[seen], samples[seen]
            density = log_density_of_states(
                counts.sum(axis=1), np.outer(np.log(self.activities), n)
            )
            given_n = counts.sum(axis=0) / samples, largest[seen] / samples
            return Ensemble(runs[0].spec.volume, n, density, samples, *given_n)

        all_counts, all_largest = counts.sum(axis=0), largest.sum(axis=0)
        self.whole = ensemble(all_counts, all_largest)
        self.partial = [
            ensemble(all_counts - counts[b], all_largest - largest[b]) for b in range(BLOCKS)
        ]

    def estimate(self, function: Callable[[Ensemble], float]) -> Estimate:
        """Return any function of the ensemble, with its jackknife error."""
        error = jackknife_error([function(ensemble) for ensemble in self.partial])
        return Estimate(float(function(self.whole)), float(error))

    def density(self, z: float) -> Estimate:
        return self.estimate(lambda ensemble: ensemble.density(z))
