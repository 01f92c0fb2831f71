"""Frames that were made for another model are warned of, wherever they are used."""

import dataclasses
import pickle
import warnings

import numpy as np
import pytest

import cpotts_kernel as ck
from cpotts.analysis.exact import insertion_density
from cpotts.analysis.statistics import ShortRunWarning
from cpotts.analysis.structure import pair_correlations, structure_factors
from cpotts.formats.trajectory import write_gsd

M = ck.Model


def by_hand(frames):
    return [ck.Configuration(frame.positions, frame.types) for frame in frames]


@pytest.fixture(params=["g", "S", "gsd"])
def use(request, tmp_path):
    call = {
        "g": lambda model, frames: pair_correlations(model, frames, 1.5, 3),
        "S": lambda model, frames: structure_factors(model, frames, 2, 3),
        "gsd": lambda model, frames: write_gsd(tmp_path / "a.gsd", model, frames),
    }[request.param]

    def briefly(model, frames):
        with warnings.catch_warnings(action="ignore", category=ShortRunWarning):
            return call(model, frames)

    return briefly


@pytest.mark.parametrize("made", [iter, by_hand])
@pytest.mark.parametrize("other", [M(3, 1.5, L=16), M(3, 1.5, L=(8, 8.5)), M(4, 1.5, L=8)])
def test_frames_of_another_box_or_q_are_warned_of(use, made, other):
    with pytest.warns(RuntimeWarning, match="model.*may be wrong") as caught:
        use(other, made(ck.frames(M(3, 1.5, L=8), 25, seed=1)))
    assert [warning.filename for warning in caught] == [__file__]


def test_one_configuration_of_another_box_is_warned_of(tmp_path):
    final, other = ck.simulate(M(3, 1.5, L=8), 5, seed=1).final, M(3, 1.5, L=16)
    with pytest.warns(RuntimeWarning, match="made for q = 3 and L = 8"):
        insertion_density(other, final, np.ones((1, 2)))
    with pytest.warns(RuntimeWarning, match="fill only"):
        write_gsd(tmp_path / "a.gsd", other, by_hand([final]))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "model",
    [M(2, 0.02, L=8), M(50, 5, L=6), M(2, 9, L=40, d=1), M(3, 1.2, L=4, d=3), M(10, 2.56, L=8)],
)
def test_a_models_own_frames_pass_quietly(use, model):
    frames = list(ck.frames(model, 20, seed=1))
    use(dataclasses.replace(model, z=1, T=1), frames)
    use(model, by_hand(frames))
    use(model, by_hand(20 * [ck.initial_configuration(model, "crystal")]))


@pytest.mark.filterwarnings("error")
def test_a_frame_is_still_only_its_particles():
    final = ck.simulate(M(3, 1.5, L=8), 5, seed=1).final
    assert set(vars(pickle.loads(pickle.dumps(final)))) == {"positions", "types"}
    assert len(dataclasses.astuple(final)) == 2
    ck.simulate(M(4, 1.5, L=16), 1, start=final, seed=1)
