"""Frames along a chain."""

import itertools
import math
import sys
import tracemalloc

import numpy as np
import pytest

import cpotts_kernel as ck

M = ck.Model
SHOULDER = ck.Potential((0.5, 1), (math.inf, 0.6))


def same(one, other):
    return np.array_equal(one.positions, other.positions) and np.array_equal(one.types, other.types)


@pytest.mark.parametrize(
    ("model", "options"),
    [
        (M(3, 1.9, L=9), {}),
        (M(3, 1.9, 1, (7, 3, 4), potential=SHOULDER), {"start": "crystal"}),
        (M(3, 1.9, 0.5, 9), {"sampler": "random-scan"}),
        (M(2.5, 1.9, L=30, d=1), {"sampler": "random-scan"}),
        (M(2, 1, L=3), {"sampler": "birth-death"}),
        (M(10, 2.5, L=5), {"log_weights": np.sin(np.arange(30))}),
        (M(2, 1e-9, L=3), {}),
    ],
)
def test_frame_k_is_the_end_of_a_longer_run(model, options):
    frames = list(ck.frames(model, 4, every=3, burn_in=2, seed=1, **options))
    assert len(frames) == 4
    for k, frame in enumerate(frames):
        assert same(frame, ck.simulate(model, 3 * (k + 1), 2, seed=1, **options).final)


def test_frames_go_on_from_a_state_and_survive_being_edited():
    run = ck.simulate(M(3, 1.9, L=9), 5, seed=1)
    for frame in ck.frames(run.model, 3, start=run.state):
        last = ck.Configuration(frame.positions.copy(), frame.types.copy())
        frame.positions[:], frame.types[:] = 0, 0
    assert same(last, ck.simulate(run.model, 8, seed=1).final)


def test_frames_outgrow_their_arrays(monkeypatch):
    model, halts, sweeper = M(2, 1.7, L=40), [], ck._sweeper
    usual = list(ck.frames(model, 12, seed=1))

    def watching(work, *rest):
        if sys._getframe(1).f_code is ck._frames.__code__:  # simulate has its own way to grow
            halts.append(work.chain.halt)
        return sweeper(work, *rest)

    monkeypatch.setattr(ck, "_sweeper", watching)
    monkeypatch.setattr(ck, "_room_for", lambda particles: int(particles) + 1)
    cramped = list(ck.frames(model, 12, seed=1))
    assert len(cramped) == 12 and all(map(same, usual, cramped))
    assert [ck._OUT_OF_ROOM] in halts


def test_frames_are_made_on_demand_in_constant_memory():
    frames = ck.frames(M(2, 1.7, L=16), 10**30, seed=1)

    def memory():
        sys._clear_type_cache()  # it keeps up to 4096 names that Numba has looked up
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        held = [(sum(1 for _ in itertools.islice(frames, count)), memory()) for count in (5, 1000)]
    finally:
        tracemalloc.stop()
    assert held[1][0] == 1000 and held[1][1] - held[0][1] < 10 * 400 * 24  # ten frames' worth
    assert list(ck.frames(M(2, 1.7, L=16), 0)) == []


@pytest.mark.parametrize(
    "wrong", [{"count": -1}, {"every": 0}, {"burn_in": 0.5}, {"start": "hot"}, {"seed": "1"}]
)
def test_a_wrong_argument_is_refused_at_the_call(wrong):
    with pytest.raises((TypeError, ValueError), match=f"^{next(iter(wrong))}"):
        ck.frames(M(2, 1, L=4), **{"count": 1} | wrong)


def test_particles_that_share_a_coordinate_keep_their_order():
    arrays = ck.simulate(M(1, 9, L=1), 1, seed=1).state.to_arrays()
    arrays["points"][:, 1] = 0.5
    points = ck._sorted_state(M(1, 9, L=1), "systematic", arrays)._arrays["points"]
    assert np.all(np.diff(points[:, 0]) > 0) and len(points) > 3


def test_the_start_is_read_at_the_call():
    model = M(3, 1.9, L=9)
    start = ck.initial_configuration(model, "disordered", 1)
    expected, frames = ck.simulate(model, 1, 0, start, 1), ck.frames(model, 1, 1, 0, start, 1)
    start.positions[:], start.types[:] = 0, 0
    assert same(next(frames), expected.final)
