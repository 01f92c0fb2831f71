"""``find_clusters`` on the reader's own points."""

import brute_force
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cpotts_kernel as ck


@settings(max_examples=200)
@given(
    st.lists(st.sampled_from([0.5, 1.2, 2, 2.5, 2.9, 3, 5.7, 12, 40]), min_size=1, max_size=3),
    st.floats(0.2, 4),
    st.integers(0, 2**32),
)
def test_graph_matches_brute_force(sides, density, seed):
    count = min(250, int(density * np.prod(sides)) + 3)
    positions = np.random.default_rng(seed).random((count, len(sides))) * sides
    found = ck.find_clusters(positions, tuple(sides))
    np.testing.assert_equal(
        (found.edges, found.labels, found.windings), brute_force.graph(positions, sides)
    )


@pytest.mark.parametrize(
    ("positions", "L", "count"),
    [
        ([[0, 0], [1, 0]], 10, 1),
        ([[0.1, 5], [1.1, 5]], 10, 1),
        ([[0, 0], [1.00001, 0]], 10, 2),
        ([[3, 3], [3, 3]], 10, 1),
        ([[0, 1], [5.5, 1]], 5.745585, 1),
        ([[5.5, 1], [0, 1]], 5.745585, 1),
        ([[10, 0], [-1e-17, 0.5], [np.nextafter(10, 0), 1], [70.2, -38.5]], 10, 1),
        ([[0.2, 0.2], [9.8, 0.2], [0.2, 9.8], [9.8, 9.8]], 10, 1),
        ([[5e5, 5e5], [5e5 + 1, 5e5], [5e5, 5e5 + 1.00001]], 1e6, 2),
        ([[1, 1]], 10, 1),
        ([], 10, 0),
        (np.empty((0, 3)), 10, 0),
    ],
)
def test_awkward_points(positions, L, count):
    found = ck.find_clusters(positions, L)
    assert (found.count, found.wrapping) == (count, 0)


def test_a_diagonal_winds_in_one_direction_and_a_cross_in_two():
    line = np.arange(0, 10, 0.5)
    assert ck.find_clusters(np.column_stack([line, line]), 10).wrapping == 1
    cross = np.concatenate([np.column_stack([line, 0 * line]), np.column_stack([0 * line, line])])
    assert ck.find_clusters(cross, 10).wrapping == 2


def test_many_points_in_a_huge_box():
    points = np.random.default_rng(1).random((100, 3)) * 1e6
    assert ck.find_clusters(np.concatenate([points, points + 0.5]), 1e6).count == 100


def test_any_array_like_gives_the_same_graph():
    clean = np.random.default_rng(1).integers(0, 12, (80, 2)).astype(float)
    frozen = clean.copy()
    frozen.flags.writeable = False
    strided = np.repeat(clean, 2, axis=1)[:, ::2]
    for points in (
        clean.tolist(),
        clean.astype(int),
        clean.astype("f4"),
        frozen,
        strided,
        clean.T.copy().T,
    ):
        found = ck.find_clusters(points, np.float32(12))
        assert np.array_equal(found.labels, brute_force.graph(clean, (12, 12))[1])
