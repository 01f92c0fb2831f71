"""Exact results, and exact identities, to test samplers against."""

import math

import numpy as np
from scipy.optimize import brentq
from scipy.spatial import KDTree
from scipy.special import gammaln, logsumexp

import cpotts_kernel as ck
from cpotts_study.statistics import Array


def pair_weight(T: float) -> float:
    """Return s = exp(-1/T), the Boltzmann factor of an unlike pair in range."""
    return math.exp(-1 / T) if T > 0 else 0.0


def tiny_box_distribution(model: ck.Model, most: int = 120) -> Array:
    """Return P(N = n) for n <= ``most``, in a box so small that all pairs interact.

    Z sums Π (zV)^n_a / n_a! · s^(unlike pairs) over the counts n_a, a type at a time. At
    T = 0 it is 1 + q (exp(zV) - 1), for any real q.
    """
    if math.hypot(*model.sides) > 2:
        raise ValueError(f"L = {model.L} is too large for all pairs to interact")
    n = np.arange(most + 1)
    one_type = n * math.log(model.z * model.volume) - gammaln(n + 1)
    if model.T == 0:
        weights = one_type + math.log(model.q) * (n > 0)
    elif not isinstance(model.q, int):
        raise ValueError(f"q must be a whole number at T > 0, not {model.q}")
    else:
        weights, added, before = one_type, n[None], n[:, None] - n[None]
        for _ in range(model.q - 1):
            terms = weights[before] + one_type[added] - added * before / model.T
            weights = logsumexp(np.where(before >= 0, terms, -np.inf), axis=1)
    probabilities = np.exp(weights - logsumexp(weights))
    if probabilities[-1] > 1e-12:
        raise ValueError(f"most = {most} cuts off the distribution")
    return probabilities


def tiny_box_density(model: ck.Model) -> float:
    probabilities = tiny_box_distribution(model)
    return float(probabilities @ np.arange(len(probabilities)) / model.volume)


def line_density(q: float, z: float) -> float:
    """Return ρ on the infinite line at T = 0, from p = z (1 + (q - 1) exp(-p))."""
    p = brentq(lambda p: z * (1 + (q - 1) * math.exp(-p)) - p, 0, z * max(q, 1), xtol=1e-14)
    return p / (1 + p - z)


def ring_density(q: float, z: float, L: float) -> float:
    """Return ρ on a ring of length L > 2 at T = 0, for any real q > 0.

    Clusters are the arcs between gaps longer than 1. Expanding q^gaps = (1 + (q - 1))^gaps
    and summing over N gives F(q) below; a ring with no such gap still counts as one cluster.
    The sum alternates, so it suits zL up to about 40.
    """
    if L <= 2:
        raise ValueError(f"L must be above 2, not {L}")
    j = np.arange(math.ceil(L))
    terms = np.exp(j * math.log(z * L) - gammaln(j + 1) + (j - 1) * np.log1p(-j / L) - z * j)
    terms *= (q - 1.0) ** j + (q - 1) * (-1.0) ** j  # of F(q) + (q - 1) F(0), over exp(zL)
    partition = terms.sum() - (q - 1) * math.exp(-z * L)
    return float(terms @ (j + z * (L - j)) / partition / L)


def dilute_density(q: float, z: float, T: float) -> float:
    """Return ρ in the plane up to order z²."""
    return q * z - q * (q - 1) * math.pi * (1 - pair_weight(T)) * z**2


def insertion_density(model: ck.Model, configuration: ck.Configuration, probes: Array) -> float:
    """Return z Σ_a p(x | the other types) averaged over probe points x; its mean is ρ.

    It finds neighbours with SciPy, so it shares no geometry with the kernel.
    """
    if configuration.types is None:
        raise ValueError("configuration must have types")
    tree = KDTree(configuration.positions, boxsize=model.sides)
    pairs = KDTree(probes, boxsize=model.sides).sparse_distance_matrix(
        tree, 1.0, output_type="ndarray"
    )
    alike = np.zeros((len(probes), int(model.q)))
    np.add.at(alike, (pairs["i"], configuration.types[pairs["j"]]), 1)
    unlike = alike.sum(axis=1, keepdims=True) - alike
    return float(model.z * (pair_weight(model.T) ** unlike).sum(axis=1).mean())


def critical_exponents(q: float) -> tuple[float, float]:
    """Return ν and the clusters' fractal dimension for the planar lattice model, q <= 4.

    These are the Coulomb-gas values, with √q = -2 cos(π g / 4) and 2 <= g <= 4.
    """
    g = 4 * math.acos(-math.sqrt(q) / 2) / math.pi
    return 1 / (3 - 6 / g), (g + 2) * (g + 6) / (8 * g)


def critical_wrapping(q: float) -> Array:
    """Return the limiting chances that clusters wind in 0, 1 and 2 directions, for q <= 4.

    On the square torus the Coulomb gas weighs height jumps (m, n) by exp(-π g (m² + n²) / 4).
    Cross-shaped clusters and none at all each take half of the alternating sum, the former
    with a factor q; other windings take the rest.
    """
    angle = math.acos(math.sqrt(q) / 2)
    g = 4 * (1 - angle / math.pi)
    m, n = np.meshgrid(np.arange(-12, 13), np.arange(-12, 13))
    weights, common = np.exp(-math.pi * g * (m**2 + n**2) / 4), np.gcd(m, n)
    none = (weights * (-1.0) ** common).sum() / 2
    one = (weights * np.cos(2 * angle * common)).sum() - 2 * none
    return np.array([none, one, q * none]) / (none + one + q * none)
