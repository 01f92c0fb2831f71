"""One set of known answers for every sampler, and wrong samplers that it must reject."""

import dataclasses

import numpy as np
import pandas as pd
import pytest

import cpotts_kernel as ck
from cpotts.analysis import exact
from cpotts.analysis.statistics import Estimate, block_estimate, density_slope, mean_estimate
from cpotts_study.book_data import DATA

pytestmark = pytest.mark.quick

M = ck.Model
SPATSTAT = pd.read_csv(DATA / "literature" / "spatstat.csv").itertuples()
CASES = {  # model, sweeps, density
    "tiny": (m := M(3, 1.5, L=1.2), 40_000, exact.tiny_box_density(m)),
    "tiny warm": (m := M(3, 1.5, 0.5, 1.2), 40_000, exact.tiny_box_density(m)),
    "under one": (m := M(4, 6, 2, (0.5, 0.9)), 20_000, exact.tiny_box_density(m)),
    "tiny cube": (m := M(2, 2, L=1.1, d=3), 20_000, exact.tiny_box_density(m)),
    "ring": (M(3, 1.2, L=20, d=1), 80_000, exact.line_density(3, 1.2)),
    "short ring": (M(10, 0.6, L=2.9, d=1), 40_000, exact.ring_density(10, 0.6, 2.9)),
    "real q": (M(2.5, 1.0, L=6.5, d=1), 20_000, exact.ring_density(2.5, 1.0, 6.5)),
    "q below 1": (M(0.3, 1.5, L=5, d=1), 20_000, exact.ring_density(0.3, 1.5, 5)),
    "poisson": (M(1, 1.4, L=5), 4000, 1.4),
    "dilute": (M(3, 0.002, L=40), 30_000, exact.dilute_density(3, 0.002, 0)),
    **{
        f"spatstat {r.q}": (M(r.q, r.z, r.T, r.L), 1500, Estimate(r.rho, r.error)) for r in SPATSTAT
    },
}
#: Listed by name, so that a sampler which came to refuse a case would not just lose its test.
REFUSED = {
    "systematic": {"real q", "q below 1"},
    "random-scan": {"q below 1"},
    "birth-death": {"tiny warm", "under one", "spatstat 3", "spatstat 4"},
}


def sigmas(case, sampler, spoil=lambda model: model):
    model, sweeps, known = CASES[case]
    run = ck.simulate(spoil(model), sweeps, 200, "disordered", 1, sampler)
    return abs(mean_estimate(run.particles / model.volume, warn=False).sigmas_from(known))


@pytest.mark.parametrize(
    ("case", "sampler"), [(c, s) for c in CASES for s in ck.SAMPLERS if c not in REFUSED[s]]
)
def test_known_density(case, sampler):
    assert sigmas(case, sampler) < 4


@pytest.mark.parametrize("sampler", ck.SAMPLERS)
def test_only_what_a_sampler_refuses_is_left_out(sampler):
    for case in REFUSED[sampler]:
        with pytest.raises(ValueError, match="^[qT] must"):
            ck.check(CASES[case][0], sampler)


@pytest.mark.parametrize("sampler", ck.SAMPLERS)
@pytest.mark.parametrize(
    ("case", "wrong"), [("tiny", {"z": 1.56}), ("ring", {"q": 4}), ("short ring", {"L": 3.0})]
)
def test_wrong_samplers_are_rejected(case, wrong, sampler):
    assert sigmas(case, sampler, lambda model: dataclasses.replace(model, **wrong)) > 4


def test_exact_formulas_give_the_reference_values():
    assert CASES["tiny"][2] == pytest.approx(1.624930, abs=1e-6)
    assert CASES["tiny warm"][2] == pytest.approx(1.621036, abs=1e-6)
    assert CASES["ring"][2] == pytest.approx(1.137223, abs=1e-6)
    assert exact.ring_density(3, 1.2, 20) == pytest.approx(1.137223, abs=1e-6)
    assert exact.critical_wrapping(1) == pytest.approx([0.309526, 0.380947, 0.309526], abs=1e-6)
    assert exact.critical_wrapping(3) == pytest.approx([0.186333, 0.254666, 0.559000], abs=1e-6)
    assert exact.critical_exponents(2) == pytest.approx((1, 15 / 8))


@pytest.mark.parametrize("sampler", ck.SAMPLERS[:2])
@pytest.mark.parametrize("stretch", [1, 1.01])
def test_long_ring_sees_one_percent_in_the_range(sampler, stretch):
    """Shrinking the box at fixed zV is the same as stretching the range."""
    run = ck.simulate(M(10, stretch, L=1000 / stretch, d=1), 500, 50, seed=2, sampler=sampler)
    gap = mean_estimate(run.particles / 1000, warn=False).sigmas_from(exact.line_density(10, 1))
    assert (abs(gap) < 4) == (stretch == 1)


def insertion_gap(model, sampler, snapshots, judged_as=None):
    generator, gaps = np.random.default_rng(3), []
    run = ck.simulate(model, 1, 60, "crystal", 3, sampler)
    for _ in range(snapshots):
        run = ck.simulate(model, 2, start=run.state)
        probes = generator.random((3000, model.d)) * model.sides
        gaps.append(exact.insertion_density(judged_as or model, run.final, probes) - run.rho[-1])
    return abs(block_estimate(gaps, 20).sigmas_from(0))


@pytest.mark.parametrize("sampler", ck.SAMPLERS[:2])
@pytest.mark.parametrize(
    "model",
    [
        M(2, 1.7, L=40),
        M(10, 2, L=40.5),
        M(4, 2, 0.5, (60, 17)),
        M(3, 6, 3, 20),
        M(2, 0.9, L=9, d=3),
    ],
    ids=str,
)
def test_insertion_identity_in_large_boxes(model, sampler):
    assert insertion_gap(model, sampler, 80) < 4


def test_insertion_identity_rejects_a_wrong_temperature():
    assert insertion_gap(M(4, 2, 0.53, 40), "systematic", 80, judged_as=M(4, 2, 0.5, 40)) > 4


@pytest.mark.parametrize("sampler", ck.SAMPLERS)
def test_variance_is_the_slope(sampler):
    model = M(3, 1.2, L=10, d=1)
    run = ck.simulate(model, 20_000, 100, seed=4, sampler=sampler)
    slope = (exact.ring_density(3, 1.2001, 10) - exact.ring_density(3, 1.1999, 10)) / 2e-4
    found = density_slope(run.rho, 10, 1.2, blocks=40)
    assert abs(found.sigmas_from(slope)) < 4 < abs(found.sigmas_from(1.15 * slope))


@pytest.mark.parametrize("mean", [0.3, 9.9, 10.1, 200])
def test_one_type_has_the_poisson_law(mean):
    counts = ck.simulate(M(1, mean / 9, L=3), 20_000, seed=5).particles
    for moment in (counts, (counts - mean) ** 2, (counts - mean) ** 3):
        assert abs(mean_estimate(moment).sigmas_from(mean)) < 4
    assert abs(mean_estimate(counts).sigmas_from(1.1 * mean)) > 4


@pytest.mark.parametrize(("start", "seed"), [("ordered", 6), ("crystal", 7)])
def test_birth_death_mixes_across_the_transition_at_a_million_types(start, seed):
    run = ck.simulate(M(1e6, 11, L=3.5, d=1), 2500, 200, start, seed, "birth-death")
    assert 0.1 < np.mean(run.clusters == 1) < 0.9
    found = mean_estimate(run.rho)
    assert abs(found.sigmas_from(exact.ring_density(1e6, 11, 3.5))) < 4
    assert abs(found.sigmas_from(exact.ring_density(3e5, 11, 3.5))) > 4
