"""The energy and the clusters' moments: right in each sweep, and changing nothing else."""

from unittest import mock

import numpy as np
import pytest

import cpotts_kernel as ck
from tests.support import brute_force
from tests.support.digests import SERIES
from tests.support.models import GRADED, M, P, name, pixels

SOFT, CORE = P((0.2, 0.5), (np.inf, 0.7)), P([0.3], [np.inf])
MODELS = [
    M(3, 3, 5, 1.2),
    M(2, 1.9, 0.7, 9),
    M(5, 2.6, 0.5, (7, 12.5)),
    M(2, 12, 9, 5),
    M(3, 2, 1, 30, 1, GRADED),
    M(3, 2, 1, 8, 2, GRADED, background=SOFT),
    M(2, 1.5, 0.6, (4, 4, 3.1), 3, GRADED, background=CORE),
    M(2, 3, 2, 4.2, 3, P([0.4], [3]), background=P([0.9], [0.3])),
    M(2, 3, 2, 1.5, 2, P([0.4], [3]), background=P([0.9], [0.3])),
    M(4, 2, 1, 7, field=pixels(1, 5, 3)),
    M(2, 1.7, 0, 9),
]
BOTH = {"energy": True, "cluster_moments": True}


@pytest.mark.parametrize(
    "log_weights", [None, 0.5 * np.sin(np.arange(60))], ids=["plain", "weighted"]
)
@pytest.mark.parametrize("model", MODELS, ids=name)
def test_each_sweep_agrees_with_brute_force(model, log_weights):
    run = ck.simulate(model, 8, 2, "disordered", 1, log_weights=log_weights, **BOTH)
    plain = ck.simulate(model, 8, 2, "disordered", 1, log_weights=log_weights, tuned=False, **BOTH)
    without = ck.simulate(model, 8, 2, "disordered", 1, log_weights=log_weights)
    assert all(np.array_equal(getattr(run, k), getattr(without, k)) for k in SERIES)
    np.testing.assert_equal(run.state.to_arrays(), without.state.to_arrays())
    assert np.array_equal(run.total_energy, plain.total_energy) and without.energy is None
    assert np.array_equal(run.cluster_moments, plain.cluster_moments)
    assert run.total_energy.any() == (model.T > 0) and len(run.burn_in.energy) == 2
    for sweep in range(8):
        part = ck.simulate(model, sweep + 1, 2, "disordered", 1, log_weights=log_weights)
        assert run.energy[sweep] * model.volume == pytest.approx(
            brute_force.energy(model, part.final)
        )
        moments = brute_force.cluster_moments(model, part.final.positions, part.graph().labels)
        assert run.cluster_moments[sweep] == pytest.approx(moments, rel=1e-5, abs=1e-4)


def test_the_energy_takes_unequal_types():
    model = M(2, 2, 1, 6, field=pixels(2, 3, 3))
    run = ck.simulate(model, 5, seed=1, energy=True)
    assert run.total_energy[-1] == brute_force.energy(model, run.final) > 0


@pytest.mark.parametrize(("sampler", "T"), [("random-scan", 0.5), ("birth-death", 0)])
def test_real_q_has_cluster_moments(sampler, T):
    model = M(2.5, 1.3, T, 4)
    run = ck.simulate(model, 200, seed=1, sampler=sampler, cluster_moments=True)
    moments = brute_force.cluster_moments(model, run.final.positions, run.graph().labels)
    assert run.cluster_moments[-1] == pytest.approx(moments, rel=1e-5)
    assert np.all(run.cluster_moments[:, 0] >= np.rint(run.gamma * run.particles) ** 2)


def test_a_giant_cluster_overflows_nothing():
    run = ck.simulate(M(1, 5, L=140), 1, seed=1, cluster_moments=True)
    assert run.cluster_moments[0, 1] == pytest.approx(float(run.particles[0]) ** 4, rel=1e-3)
    assert run.cluster_moments[0, 1] > 2.0**64


@pytest.mark.parametrize("setting", [{"_MOST_COPIES": 300}, {"_room_for": lambda _: 16}])
def test_neither_room_nor_pieces_change_a_bit(setting):
    model = M(3, 2.2, 1, 8)
    whole = ck.simulate(model, 60, seed=1, **BOTH)
    with mock.patch.multiple(ck, **setting):
        first = ck.simulate(model, 23, seed=1, **BOTH)
        rest = ck.simulate(model, 37, start=first.state, **BOTH)
    for series in ("total_energy", "cluster_moments"):
        parts = [getattr(run, series) for run in (first, rest)]
        assert np.array_equal(np.concatenate(parts), getattr(whole, series))


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (
            M(2.5, 1, 1, 3),
            {"sampler": "random-scan", "energy": True},
            "energy must .* has no types",
        ),
        (M(2, 1, 1, 3, field=[1, 2]), {"cluster_moments": True}, "each type with the chance 1/q"),
        (M(2, 1, 1, 3), {"energy": 1}, "energy must be True or False"),
    ],
)
def test_refusals(model, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        ck.simulate(model, 1, **options)
