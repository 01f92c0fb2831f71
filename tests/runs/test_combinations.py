"""Known answers for models that only look as if a method could not take them."""

import dataclasses

import numpy as np
import pytest

import cpotts
import cpotts_kernel as ck
from cpotts.analysis import exact
from cpotts.analysis.balance import Box
from cpotts.analysis.pressure import equal_pressures
from cpotts.formats.fields import Field
from cpotts_study.book_data import archived

ROOM = ck.Model(3, 4, 1.0, L=0.7)  # all pairs interact
RAMP = np.array([[[0.2], [1.0], [1.8]]])
#: Models whose types are equal, and one with the same law of N for which that law is known.
EQUAL_TYPES = {
    "factors": (dataclasses.replace(ROOM, field=[1, 1, 1]), ROOM),
    "pixels": (dataclasses.replace(ROOM, field=RAMP), ROOM),
    "free walls": (cpotts.walls.free(ROOM), ROOM),
}
DISCS = 1.43632505  # Xu, Wang, Hu and Deng, arXiv:2010.02887


@pytest.mark.parametrize("sampler", ["systematic", "random-scan"])
@pytest.mark.parametrize("case", EQUAL_TYPES)
def test_weights_take_a_field_that_is_alike_for_all_types(case, sampler):
    model, same = EQUAL_TYPES[case]
    known = exact.tiny_box_density(same) * same.volume
    run = ck.simulate(model, 40_000, 100, seed=1, sampler=sampler, log_weights=[0, 0, 0.7, 1.4])
    assert abs(cpotts.mean(run, "particles").sigmas_from(known)) < 4
    assert abs(cpotts.mean(run.particles).sigmas_from(known)) > 4  # with the weights left in


def test_weights_are_learned_between_free_walls():
    keys = {"q": 10, "z": 2.9, "L": 4, "walls": "free", "sweeps": 60_000, "workers": 1}
    plain, flat = cpotts.scan(weights=["none", "flat"], **keys)
    assert np.ptp(flat.log_weights) > 0 and flat.round_trips > 50
    assert abs(flat.mean("rho").sigmas_from(plain.mean("rho"))) < 4
    assert abs(cpotts.mean(flat.gamma).sigmas_from(plain.mean("gamma"))) > 4


def test_the_balance_takes_factors_that_are_all_alike():
    run = ck.simulate(ck.Model(1, DISCS / 2, L=12, field=[2]), 8000, seed=1)
    z = Box(cpotts.Histograms(run)).z
    assert abs(z.sigmas_from(DISCS / 2)) < 4 < abs(z.sigmas_from(1.02 * DISCS / 2))


def test_birth_and_death_take_factors_that_are_all_alike():
    model = ck.Model(3, 1.0, L=5, d=1, field=[1.2] * 3)
    found = cpotts.mean(ck.simulate(model, 20_000, 100, seed=1, sampler="birth-death"), "rho")
    right, wrong = (exact.ring_density(3, z, 5) for z in (1.2, 1.0))
    assert abs(found.sigmas_from(right)) < 4 < abs(found.sigmas_from(wrong))


def test_equal_pressures_take_factors_that_are_all_alike():
    def halved(run):  # the very chain of a model with half the z and twice the factors
        spec = dataclasses.replace(run.spec, z=run.spec.z / 2, field=Field.of([2.0] * 10))
        return dataclasses.replace(run, spec=spec)

    runs = archived("pressure_small").select(q=10, T=0)
    plain, scaled = equal_pressures(runs), equal_pressures(map(halved, runs))
    assert 2 * scaled.z == pytest.approx(plain.z) and scaled.jump == pytest.approx(plain.jump)
    with pytest.raises(ValueError, match="one field"):
        equal_pressures([*runs[:1], *map(halved, runs[1:])])


def test_joint_histograms_hold_the_magnetisation_with_weights():
    keys = {"q": 3, "z": 1.5, "L": 1.2, "sweeps": 40_000, "weights": {"log": [0.5, 0]}}
    (run,) = cpotts.scan(keep="joint", count_types=True, **keys)
    known = exact.tiny_box_density(run.model)  # here one type has all particles, so M = N
    found = run.mean("magnetisation")
    assert abs(found.sigmas_from(known)) < 4 < abs(found.sigmas_from(1.03 * known))
    nearby = exact.tiny_box_density(dataclasses.replace(run.model, z=1.6))
    found = cpotts.Histograms(run).magnetisation(1.6)
    assert abs(found.sigmas_from(nearby)) < 4 < abs(found.sigmas_from(known))


def test_the_structure_takes_pixels_that_are_all_alike():
    model = ck.Model(2, 0.5, L=8, field=np.full((1, 2, 2), 2.0), potential=ck.Potential([1], [0]))
    pairs = cpotts.pair_correlations(model, cpotts.frames(model, 200, 1, seed=1), 2, 4)
    assert all(abs(g.sigmas_from(1)) < 4 < abs(g.sigmas_from(1.25)) for g in pairs.unlike)


def test_an_invasion_takes_a_potential_that_is_the_step_at_zero_temperature():
    (run,) = cpotts.scan(q=2, L=6, sweeps=50, burn_in=0, sampler="invaded", potential="ramp")
    assert np.array_equal(run.series("z"), ck.invade(2, 6, steps=50, seed=run.spec.seed).z)
