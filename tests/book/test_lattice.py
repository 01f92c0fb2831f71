"""The lattice program that calibrates the first-order length."""

import itertools
import math

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

from cpotts_study.scaling import lattice


def explore(across, down):
    """Return the clusters' labels and the rank of their windings, by a walk in the plane."""
    L = len(across)
    places, labels, windings = {}, np.full((L, L), -1), [(0, 0)]
    for label, start in enumerate(itertools.product(range(L), repeat=2)):
        stack = [] if start in places else [start]
        while stack:
            y, x = here = stack.pop()
            site = y % L, x % L
            if site in places:
                windings.append(np.subtract(here, places[site]))
                continue
            places[site], labels[site] = here, label
            stack += [(y, x - 1)] * across[site] + [(y, x + 1)] * across[y % L, (x + 1) % L]
            stack += [(y - 1, x)] * down[site] + [(y + 1, x)] * down[(y + 1) % L, x % L]
    return labels.ravel(), np.linalg.matrix_rank(windings)


@pytest.mark.parametrize("L", [2, 3, 5, 12])
def test_clusters_and_wrapping_are_those_of_a_walk(L):
    rng, parent, seen = np.random.default_rng(L), np.empty(L * L, np.int64), set()
    for _ in range(300):
        across, down = (rng.random((2, L, L)) < 0.5).astype(np.int8)
        labels, directions = explore(across, down)
        assert lattice._join(across, down, parent) == directions
        assert (parent <= np.arange(L * L)).all()
        found = connected_components(np.eye(L * L)[parent], directed=False)[1]
        assert ((found[:, None] == found) == (labels[:, None] == labels)).all()
        seen.add(directions)
    assert seen == {0, 1, 2}


def exact_chances(q):
    """Sum the random-cluster weights over all bonds of the 2 × 2 torus."""
    weights = np.zeros(3)
    for bonds in itertools.product((0, 1), repeat=8):
        labels, directions = explore(*np.reshape(bonds, (2, 2, 2)))
        weights[directions] += math.sqrt(q) ** sum(bonds) * q ** len(set(labels))
    return weights / weights.sum()


@pytest.mark.parametrize(("simulated", "right"), [(5, True), (4, False)])
def test_the_smallest_torus_has_its_exact_law(simulated, right):
    shares = np.array(lattice._run(simulated, 2, 200_000, 40, seed=1)) / 5000
    errors = shares.std(axis=0, ddof=1) / math.sqrt(40)
    assert (abs(shares.mean(axis=0) - exact_chances(5)) < 4 * errors).all() == right


def test_the_stored_boxes_are_self_dual():
    assert all(abs(found.sigmas_from(0)) < 4 for found in lattice.imbalances().values())


def test_the_stored_table_begins_as_the_program_does():
    plan = lattice.settings()
    L, sweeps = plan["boxes"][0]
    (counts,) = lattice._run(plan["q"], L, sweeps // plan["blocks"], 1, plan["seed"])
    assert np.divide(counts, sum(counts)).tolist() == lattice._blocks()[L][0].tolist()
