"""Assertions that any run of the kernel must pass, whatever its model."""

import dataclasses
import pickle

import numpy as np
import pytest

import cpotts_kernel as ck
from tests.support import brute_force

SERIES = [field.name for field in dataclasses.fields(ck.Trace)]


def assert_same(one, other):
    for name in [*SERIES, "histogram_sums", "type_counts"]:
        np.testing.assert_array_equal(getattr(one, name), getattr(other, name))
    np.testing.assert_equal(one.state.to_arrays(), other.state.to_arrays())


def assert_measured_right(run):
    model, positions = run.model, run.final.positions
    drawn = run.graph().edges if model.T > 0 else None
    _, labels, ranks = brute_force.graph(positions, model.sides, drawn)
    sizes, n = np.bincount(labels), max(1, len(positions))
    assert np.all((positions >= 0) & (positions < model.sides))
    assert (run.particles[-1], run.clusters[-1]) == (len(positions), len(sizes))
    assert run.gamma[-1] == sizes.max(initial=0) / n
    assert run.wrapping[-1] == ranks.max(initial=0)
    assert run.d_perc[-1] == pytest.approx(brute_force.d_perc(positions, model.sides, labels))
    shares = np.bincount(np.minimum(100 * sizes // n, 99), sizes / n, minlength=100)
    assert run.size_histogram == pytest.approx(shares, abs=1e-9)
    small = np.bincount(sizes - 1, sizes / n, minlength=100)[:100]
    assert run.small_cluster_histogram == pytest.approx(small, abs=1e-9)
    assert len(set(zip(labels, run.final.types, strict=True))) == len(sizes)


def through_a_file(state, folder):
    np.savez(folder / "state.npz", **state.to_arrays())
    with np.load(folder / "state.npz") as arrays:
        return ck.State.from_arrays(arrays)


def assert_continues(model, folder, **options):
    """Assert that states, stored states and frames all follow the unbroken run."""
    whole = ck.simulate(model, 8, 2, "disordered", 14, **options)
    state = ck.simulate(model, 3, 2, "disordered", 14, **options).state
    counting = options.pop("count_types", False)
    for start in state, through_a_file(state, folder), pickle.loads(pickle.dumps(state)):
        assert start.model == model
        rest = ck.simulate(model, 5, start=start, count_types=counting)
        np.testing.assert_equal(rest.state.to_arrays(), whole.state.to_arrays())
        for series in ["particles", "clusters", "d_perc"] + counting * ["type_counts"]:
            assert np.array_equal(getattr(rest, series), getattr(whole, series)[3:])
    frames = list(ck.frames(model, 4, 2, 2, "disordered", 14, **options))
    assert [len(frame.positions) for frame in frames] == whole.particles[1::2].tolist()
    np.testing.assert_equal(vars(frames[-1]), vars(whole.final))
    assert whole.graph().count == whole.clusters[-1]
