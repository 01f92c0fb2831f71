"""g(r) and S(k) of frames."""

import dataclasses
import itertools
import sys

import numpy as np
import pytest

import cpotts_kernel as ck
from cpotts.analysis.structure import pair_correlations, structure_factors

M = ck.Model


def test_a_mode_at_the_limit_counts():
    for L in range(3, 40):
        frames = 20 * [ck.Configuration(np.zeros((1, 1)), np.zeros(1, int))]
        assert len(structure_factors(M(2, 1, L=L, d=1), frames, 2 * np.pi * 3 / L, 99).k) == 3


@pytest.mark.parametrize("sides", [(20.0,), (7.0, 5.5), (4.5, 4.2, 5.0)])
def test_structure_against_sums_over_all_pairs(sides):
    model, d = M(3, 0.8, 1, sides), len(sides)
    frames = list(ck.frames(model, 20, seed=1))
    g, s = pair_correlations(model, frames, 2, 4), structure_factors(model, frames, 2, 1)
    numbers = np.array(list(itertools.product(range(-7, 8), repeat=d)))
    vectors = 2 * np.pi * numbers / sides
    vectors = vectors[(numbers != 0).any(axis=1) & (np.linalg.norm(vectors, axis=1) <= 2)]
    counts, pairs, waves = np.zeros((2, 4)), np.zeros((2, 1)), np.zeros(2)
    for frame in frames:
        gaps = frame.positions[:, None] - frame.positions
        r = np.linalg.norm(gaps - sides * np.rint(gaps / sides), axis=2)
        like, cosines = frame.types[:, None] == frame.types, np.cos(gaps @ vectors.T).mean(axis=2)
        for row, chosen in enumerate((like & (r > 0), ~like)):
            counts[row] += np.histogram(r[chosen], g.edges)[0]
            pairs[row] += chosen.sum()
        waves += cosines.sum(), (cosines * np.where(like, 1, -1 / 2)).sum()
    shells = np.diff((2, np.pi, 4 * np.pi / 3)[d - 1] * g.edges**d) / model.volume
    assert np.array([g.like, g.unlike])[..., 0] == pytest.approx(counts / pairs / shells, rel=1e-9)
    particles = sum(len(frame.types) for frame in frames)
    assert (s.density[0].value, s.type[0].value) == pytest.approx(waves / particles, rel=1e-9)


def test_ideal_gases_have_no_structure_and_others_do():
    def worst(potential):
        model = M(3, 0.5, L=12, potential=potential)
        frames = list(ck.frames(model, 400, seed=2))
        g, s = pair_correlations(model, frames, 2, 2), structure_factors(model, frames, 4, 2)
        return [max(abs(e.sigmas_from(1)) for e in row) for row in (*g[2:], *s[1:])]

    assert max(worst(ck.Potential(1, 0))) < 4 < min(worst(None))


def test_bad_requests_for_structure_are_named():
    model = M(2, 1, L=8)
    frames = list(ck.frames(model, 20, seed=1))
    for ask, name in [
        (lambda: pair_correlations(model, frames, r_max=4), "r_max"),
        (lambda: pair_correlations(model, frames, bins=0), "bins"),
        (lambda: pair_correlations(model, frames[:5]), "frames"),
        (lambda: pair_correlations(M(2, 1, L=7), frames), "frames"),
        (lambda: pair_correlations(M(1, 1, L=8), frames), "q"),
        (lambda: structure_factors(model, frames, k_max=0.1), "k_max"),
        (lambda: structure_factors(model, [ck.Configuration(frames[0].positions)]), "frames"),
    ]:
        with pytest.raises(ValueError, match=f"^{name} must"):
            ask()


def test_a_huge_box_keeps_its_precision(monkeypatch):
    monkeypatch.setitem(sys.modules, "freud", None)
    model = M(2, 0.1, L=10**6, d=1)
    g = pair_correlations(model, ck.frames(model, 20, 1, 10, seed=1), 1, 10)
    assert all(e.value == 0 for e in g.unlike)
    # Like pairs attract a little, so the yardstick is a ring that single precision can hold.
    small = dataclasses.replace(model, L=2000)
    right = pair_correlations(small, ck.frames(small, 2000, 1, 10, seed=2), 1, 10)
    assert max(abs(a.sigmas_from(b)) for a, b in zip(g.like, right.like, strict=True)) < 4


def test_waves_keep_their_precision_in_a_huge_box():
    pair = ck.Configuration(np.array([[1e6 - 0.32], [1e6 - 0.3]]), np.array([0, 1]))
    s = structure_factors(M(2, 1, L=10**6, d=1), 20 * [pair], 0.01, 1)
    k = 2 * np.pi / 1e6 * np.arange(1, 1592)
    assert s.type[0].value == pytest.approx(np.mean(1 - np.cos(0.02 * k)), rel=1e-4)
