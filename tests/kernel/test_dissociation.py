import math

import numpy as np
import pytest

import cpotts_kernel as ck
from cpotts.analysis.confinement import Confined, confinement
from cpotts_study.paper.dissociation_survey import warm_dissociation
from tests.support import brute_force


def caged(*pairs_at, gap):
    """Return a pair, and a crowd that leaves only discs of radius ``gap`` free at L = 12."""
    ticks = np.arange(0, 12, 0.5)
    crowd = np.stack(np.meshgrid(ticks, ticks), axis=-1).reshape(-1, 2)
    angles = np.linspace(0, 2 * np.pi, 200, endpoint=False)
    ring = (1 + gap) * np.column_stack([np.cos(angles), np.sin(angles)])
    for centre in pairs_at:
        crowd = np.concatenate(
            [crowd[np.linalg.norm(crowd - centre, axis=1) > 1 + gap], centre + ring]
        )
    return np.concatenate([[pairs_at[0], np.add(pairs_at[0], gap / 4)], crowd])


def test_a_singleton_cannot_dissociate():
    found = ck.dissociation_probability([[1, 1], [4, 4]], 8, seed=1)
    assert (found.value, found.error, found.size) == (0, 0, 1)
    assert abs(found.free_volume - (64 - math.pi)) < 4 * found.free_volume_error


@pytest.mark.parametrize("L", [2, 3, 10, 1e6])
def test_a_pair_alone(L):
    found = ck.dissociation_probability([[0, 0], [0.5, 0]], L, seed=1)
    assert abs(found.value - (1 - math.pi / L**2)) < 4 * found.error
    assert found.free_volume == L**2
    assert L > 3 or abs(found.value - (1 - math.pi * 1.01**2 / L**2)) > 4 * found.error


@pytest.mark.parametrize("gap", [0.1, 1e-5])
@pytest.mark.parametrize(("centres", "delta"), [([(3, 3)], 0), ([(3, 3), (8.1, 7.3)], 0.5)])
def test_slivers_and_far_apart_pieces(centres, delta, gap):
    found = ck.dissociation_probability(caged(*centres, gap=gap), 12, samples=10_000, seed=1)
    assert abs(found.value - delta) < 4 * found.error
    area = len(centres) * math.pi * gap**2
    assert abs(found.free_volume - area) < 4 * found.free_volume_error + 1e-3 * area


@pytest.mark.parametrize(("sides", "count"), [((4, 4), 9), ((2, 7), 9), ((9,), 6), ((3, 3, 3), 12)])
@pytest.mark.parametrize("seed", range(3))
def test_random_configurations_match_brute_force(sides, count, seed):
    generator = np.random.default_rng(seed)
    positions = generator.random((count, len(sides))) * sides
    labels = ck.find_clusters(positions, sides).labels
    every = ck.dissociation_probabilities(positions, sides, 3000, seed)
    for label, found in zip(range(labels.max() + 1), every, strict=True):
        member = np.argmax(labels == label)
        delta, volume, error = brute_force.dissociation(
            positions, np.array(sides), member, 3000, generator
        )
        assert abs(found.value - delta) <= 4 * math.sqrt(2) * found.error
        assert abs(found.free_volume - volume) <= 4 * math.hypot(error, found.free_volume_error)


def test_confinement():
    assert confinement(caged((3, 3), gap=0.3), 12, 0, eta=0.1) is Confined.YES
    assert confinement(caged((3, 3), (8, 8), gap=0.3), 12, 0, eta=0.5) is Confined.NO
    assert confinement(caged((3, 3), (8, 8), gap=0.3), 12, 0, eta=0.99) is Confined.UNDECIDED
    assert confinement([[1, 1], [1.5, 1]], 6, 0, eta=0.3) is Confined.NO
    assert confinement([[1, 1]], 1.2, 0, eta=0.3) is Confined.NO
    with pytest.raises(ValueError, match="eta"):
        confinement([[1, 1]], 6, 0, eta=1)


@pytest.mark.parametrize("eta", [0.2, 0.4, 0.6, 0.8])
def test_confinement_on_an_interval(eta):
    """Free space of length 2 has two far parts of length eta each exactly if 2 eta < 1."""
    verdict = confinement([0.0, 1.8, 2.2], 4, 1, eta)
    assert verdict is (Confined.YES if eta > 0.5 else Confined.NO)


def test_warm_dissociation():
    generator, s = np.random.default_rng(1), math.exp(-2)
    alone = warm_dissociation(np.empty((0, 2)), 2, 0.5, 20_000, generator)
    assert abs(alone - (1 - math.pi / 4 * (1 - s))) < 4 * 0.0034 < abs(alone - (1 - math.pi / 4))
    cold = ck.dissociation_probability([[0, 0], [0.1, 0], [1, 1]], 2, seed=1).value
    assert (
        abs(warm_dissociation(np.array([[1.0, 1.0]]), 2, 0.02, 20_000, generator) - cold)
        < 4 * 0.0025
    )
