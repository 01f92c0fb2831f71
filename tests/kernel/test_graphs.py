"""``find_clusters`` on the reader's own points."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cpotts_kernel as ck
from tests.support import brute_force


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


def square_lattice(side, dtype):
    return np.indices((side, side)).reshape(2, -1).T.astype(dtype) + dtype(0.1)


@pytest.mark.parametrize("L", [1e9, 1e15, 1e18, 1e300])
@pytest.mark.parametrize(("half", "count"), [(0.6, 2), (0.500001, 2), (0.5, 1)])
def test_a_huge_box_does_not_blur_points_round_the_origin(L, half, count):
    assert ck.find_clusters([[-half, 0], [half, 0]], L).count == count


def test_a_huge_box_does_not_blur_what_builds_on_clusters():
    points = [[-0.50001, 0], [0.50001, 0]]
    assert ck.draw_graph(ck.Model(2, 1e-30, L=1e12), ck.Configuration(points), 1).count == 2
    assert ck.dissociation_probability(points, 1e12, samples=10, seed=1).size == 1


def test_a_far_point_is_warned_of_and_blurs_no_other():
    with pytest.warns(RuntimeWarning, match="rounded by up to") as caught:
        assert ck.find_clusters([[0, 0], [1.00001, 0], [4e14, 0]], 1e15).count == 3
    assert caught[0].filename == __file__


@pytest.mark.parametrize("side", [5, 40, 300])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_lattice_of_spacing_one_holds_together(side, dtype):
    found = ck.find_clusters(square_lattice(side, dtype), side)
    assert (len(found.edges), found.wrapping) == (2 * side**2, 2)


def test_single_precision_still_tells_a_small_excess():
    assert ck.find_clusters(np.float32([[3, 0], [4.00001, 0]]), 1000).count == 2


@pytest.mark.parametrize("dtype", ["Float32", "Float64", {0: "float32", 1: "Float64"}])
def test_pandas_columns_keep_their_precision(dtype):
    table = pd.DataFrame(square_lattice(12, float)).astype(dtype)
    assert len(ck.find_clusters(table, 12).edges) == 2 * 12**2
    assert ck.find_clusters(pd.Series([0, 1, 5], dtype="Int64"), 12).count == 2


def test_masked_and_missing_points_are_refused():
    masked = np.ma.array([[0.0, 0], [1, 0], [2, 0]], mask=[[0, 0], [1, 1], [0, 0]])
    for points in (masked, list(masked)):
        with pytest.raises(ValueError, match="^positions have masked"):
            ck.find_clusters(points, 9)
    with pytest.raises(TypeError, match="none missing"):
        ck.find_clusters(pd.DataFrame([[0, 0], [None, 1]], dtype="Float64"), 9)
    with pytest.raises(ValueError, match="^start: types have masked"):
        start = ck.Configuration(masked.data, np.ma.array([0, 1, 0], mask=[0, 1, 0]))
        ck.simulate(ck.Model(2, 1, L=9), 1, start=start)
    assert ck.find_clusters(np.ma.array(masked.data), 9).count == 1


@pytest.mark.parametrize("corner", [0, -17])
def test_the_pairs_tried_follow_the_points_and_not_the_box(corner, monkeypatch):
    points, tried, close_pairs = (
        np.random.default_rng(1).random((4000, 3)) * 34,
        [],
        ck._close_pairs,
    )

    def counting(positions, sides, radius, slack, ranges, *rest):
        tried.append((ranges[1] - ranges[0]).sum())
        return close_pairs(positions, sides, radius, slack, ranges, *rest)

    snug = ck.find_clusters(points, 36)
    monkeypatch.setattr(ck, "_close_pairs", counting)
    assert np.array_equal(ck.find_clusters(points + corner, 1e9).edges, snug.edges)
    most = (1 + 27 * 4000 / 34**3) * 4000  # what cells of side 1 hold
    assert 0 < len(snug.edges) <= sum(tried) < 2 * most
