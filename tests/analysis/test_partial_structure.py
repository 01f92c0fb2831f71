"""Partial pair correlations and structure factors, against sums over all pairs."""

import itertools

import numpy as np
import pytest

import cpotts
from cpotts import Model
from cpotts.analysis.exact import ball_volumes
from tests.support import brute_force
from tests.support.models import GRADED, P

PAIRS = [(0, 1), (2, 2), ("majority", "minority"), ("minority", "minority"), (0, "majority")]
pytestmark = pytest.mark.filterwarnings("ignore::cpotts.ShortRunWarning")


def chosen(frame, kind):
    major = frame.types == np.bincount(frame.types).argmax()
    return {"majority": major, "minority": ~major}.get(kind, frame.types == kind)


@pytest.mark.parametrize(("a", "b"), PAIRS)
@pytest.mark.parametrize("sides", [(25.0,), (6.0, 5.0), (3.5, 3.5, 4.0)], ids=len)
def test_they_agree_with_brute_force(sides, a, b):
    model = Model(3, 1.2, 1, sides, potential=GRADED, background=P([0.3], [1]))
    frames = list(cpotts.frames(model, 20, 2, 5, seed=1))
    rdf = cpotts.partial_rdf(model, iter(frames), a, b, r_max=1.7, bins=5)
    factor = cpotts.partial_structure_factor(model, frames, a, b, k_max=3, bins=1)
    vectors = np.array([*itertools.product(range(-12, 13), repeat=model.d)]) * 2 * np.pi / sides
    vectors = vectors[((k := np.linalg.norm(vectors, axis=1)) > 0) & (k <= 3)]
    numbers, pairs, products = [], [], []
    for frame in frames:
        is_a, is_b = chosen(frame, a), chosen(frame, b)
        r = brute_force.distances(frame.positions, sides) + 99 * np.eye(len(is_a))
        waves = np.exp(1j * frame.positions @ vectors.T)
        numbers.append((is_a.sum(), is_b.sum()))
        pairs.append(np.histogram(r[is_a][:, is_b], rdf.edges)[0])
        products.append((is_a @ waves * (is_b @ waves).conj()).real.mean())
    both, shells = np.mean(numbers, axis=0).prod(), np.diff(ball_volumes(rdf.edges, model.d))
    assert rdf.g.value == pytest.approx(np.mean(pairs, axis=0) * model.volume / both / shells)
    assert factor.S.value == pytest.approx([np.mean(products) / both**0.5])


def test_the_tiny_box_also_with_weights():
    model = Model(3, 1.5, 1, 1.2)
    for weights in None, [0, 0, 0.7, 1.4]:
        frames = list(cpotts.frames(model, 3000, 2, seed=1, log_weights=weights))
        for b, known in (0, 1.940469), (1, 0.302495):
            found = cpotts.partial_rdf(model, frames, 0, b, r_max=0.59, bins=1).g.at[0]
            assert abs(found.sigmas_from(known)) < 4 < 0.4 * known / found.error


def test_ideal_gases():
    model = Model(2, 1, 1, 6, potential=P([1], [0]), field=[1, 0.3])
    frames = list(cpotts.frames(model, 400, seed=1))
    for b in (0, 1):
        S = cpotts.partial_structure_factor(model, frames, 0, b, 4, 3).S
        assert abs(S.sigmas_from(b == 0)).max() < 4 < 0.2 / S.error.max()
        assert abs(cpotts.partial_rdf(model, frames, 0, b, 2, 3).g.sigmas_from(1)).max() < 4


@pytest.mark.parametrize(
    ("kinds", "message"),
    [
        ((0, 2), "b must be a whole number from 0 to 1"),
        (("most", 0), "a must"),
        ((0, 1), "no frame"),
    ],
)
def test_refusals(kinds, message):
    model = Model(2, 1, L=7, field=[1, 0])
    with pytest.raises(ValueError, match=message):
        cpotts.partial_rdf(model, cpotts.frames(model, 20), *kinds)
