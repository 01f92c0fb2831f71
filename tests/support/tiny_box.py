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
