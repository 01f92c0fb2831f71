"""The exact law of a box so small that all pairs interact."""

import math

import numpy as np
from scipy.stats import poisson

from cpotts.analysis import exact


def tiny_box_law(model, most=40):
    """Return P(N, K) where all pairs interact: z^N q^K times the chance of K in a random graph."""
    s = exact.pair_weight(model.T)
    graphs = np.zeros((most + 1, most + 1))  # [n, k]: the chance that n points make k clusters
    graphs[0, 0] = 1
    for n in range(1, most + 1):
        for m in range(1, n):  # the size of the first point's cluster
            apart = math.comb(n - 1, m - 1) * graphs[m, 1] * s ** (m * (n - m))
            graphs[n, 1:] += apart * graphs[n - m, :-1]
        graphs[n, 1] = 1 - graphs[n].sum()
    counts = np.arange(most + 1)
    return poisson.pmf(counts, model.z * model.volume)[:, None] * graphs * float(model.q) ** counts


def law_of_counts(model, most=25):
    """Return each way to count the types, [type, way], its unlike pairs, and its weight."""
    counts = np.indices([most] * model.q).reshape(model.q, -1)
    unlike = (counts.sum(axis=0) ** 2 - (counts**2).sum(axis=0)) // 2
    means = model.z * model.volume * (np.ones(model.q) if model.field is None else model.field)
    ideal = poisson.pmf(counts, means[:, None]).prod(axis=0) * math.exp(means.sum())
    return counts, unlike, ideal * exact.pair_weight(model.T) ** unlike


def tiny_box_thermodynamics(model):
    counts, H, weights = law_of_counts(model)
    N, V, q = counts.sum(axis=0), model.volume, model.q
    M = np.sqrt(q / (q - 1) * ((counts - N / q) ** 2).sum(axis=0))

    def mean(x):
        return np.average(x, weights=weights)

    return {
        "rho": mean(N) / V,
        "pressure": math.log(weights.sum()) / V,
        "energy": mean(H) / V,
        "compressibility": mean(N**2) / mean(N) - mean(N),
        "heat_capacity": (mean(H**2) - mean(H) ** 2) / model.T**2 / V if model.T else 0,
        "m2": mean(M**2) / V,
        "susceptibility": (mean(M**2) - mean(M) ** 2) / V,
        "binder_ratio": mean(M**4) / mean(M**2) ** 2,
        "majority_fraction": mean(counts.max(axis=0)) / mean(N),
    }
