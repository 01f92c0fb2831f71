"""Measurements, continuation and shortcuts of ``simulate`` and ``invade``."""

import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cpotts_kernel as ck
from tests.support.run_checks import SERIES, assert_measured_right, assert_same
from tests.support.shortcuts import tuned_and_plain

M = ck.Model
SIDES = st.sampled_from([0.5, 1.2, 2, 2.5, 2.9, 3, 4.7, 8])
MODELS = st.builds(
    M,
    q=st.sampled_from([1, 2, 3, 10]),
    z=st.sampled_from([0.2, 1.0, 1.9, 5.0]),
    T=st.sampled_from([0, 0.5, 3]),
    L=st.tuples(SIDES, SIDES) | st.tuples(SIDES) | st.tuples(*[SIDES.filter(lambda s: s < 4)] * 3),
)


@settings(max_examples=150)
@given(MODELS, st.sampled_from(ck.SAMPLERS[:2]), st.sampled_from(ck.STARTS), st.integers(0, 999))
def test_measurements_match_brute_force(model, sampler, start, seed):
    assert_measured_right(ck.simulate(model, 1, 6, start, seed, sampler))


@pytest.mark.parametrize("model", [M(2, 1.72, L=26), M(4, 2.27, 0.5, 22), M(3, 1.9, L=(2.5, 40))])
@pytest.mark.parametrize("seed", range(3))
def test_measurements_near_criticality(model, seed):
    assert_measured_right(ck.simulate(model, 1, 30, "disordered", seed))


@pytest.mark.parametrize("seed", range(5))
def test_birth_death_measurements(seed):
    assert_measured_right(ck.simulate(M(2, 1.6, L=5), 1, 5, seed=seed, sampler="birth-death"))


@pytest.mark.parametrize("sampler", ck.SAMPLERS[:2])
@pytest.mark.parametrize(
    ("model", "sweeps", "large"),
    [
        (M(2, 1.718, L=70), 20, False),
        (M(5, 2.17, L=(3.3, 17)), 200, False),
        (M(4, 2.05, L=180), 4, True),
        (M(10, 2.97, 0.5, 180), 2, True),
        (M(4, 2.5, 0.5, (4, 9000)), 2, True),  # many rows in a block
        (M(4, 1.9, L=(7000, 5)), 2, True),  # few rows in all
        (M(50, 3.6, L=30.7), 20, False),
        (M(3, 8, 1, 60), 3, False),
        (M(4, 200, L=3), 4, False),
        (M(4, 0.15, L=50), 20, False),
    ],
    ids=str,
)
@pytest.mark.parametrize("start", ["ordered", "crystal"])
def test_shortcuts_change_no_bit(model, sweeps, large, start, sampler):
    tuned, plain, taken = tuned_and_plain(model, sweeps, 0, start, 1, sampler)
    assert_same(tuned, plain)
    unsuited = model.z == 200 or (model.z, start) == (0.15, "ordered")  # crowded or wide cells
    covered = sampler == "systematic" and model.q >= 3 and not unsuited
    assert {"batches", "fans", "cover" if covered else "rows"} <= taken
    assert ("large rows" in taken, "large cover" in taken) == (large, large and covered)


@pytest.mark.parametrize(
    ("model", "sampler"),
    [
        (M(4, 2.05, L=12), "systematic"),
        (M(3, 9, 0.5, 5), "systematic"),
        (M(2.5, 1.9, 0.5, 7), "random-scan"),
        (M(2, 1, L=4, d=3), "random-scan"),
        (M(1e4, 5, L=2), "birth-death"),
    ],
)
def test_a_split_run_has_the_bits_of_an_unbroken_one(model, sampler):
    whole = ck.simulate(model, 50, 5, "disordered", 9, sampler)
    first = ck.simulate(model, 13, 5, "disordered", 9, sampler)
    second = ck.simulate(model, 37, start=ck.State.from_arrays(first.state.to_arrays()))
    joined = {name: np.append(getattr(first, name), getattr(second, name)) for name in SERIES}
    sums = first.histogram_sums + second.histogram_sums
    assert_same(whole, dataclasses.replace(second, **joined, histogram_sums=sums))


def test_burn_in_is_the_start_of_the_same_chain():
    whole, cut = (ck.simulate(M(3, 2, L=8), 30 - n, n, seed=1) for n in (0, 10))
    assert np.array_equal(np.append(cut.burn_in.gamma, cut.gamma), whole.gamma)


def test_outgrowing_the_arrays_changes_no_bit(monkeypatch):
    model = M(3, 12, 5, 20)
    usual, rooms, scan = ck.simulate(model, 3, 0, "crystal", 1), [], ck._scan

    def cramped(*args):
        rooms.append(args[-1] // 4)
        return scan(*args[:-1], rooms[-1])

    monkeypatch.setattr(ck, "_scan", cramped)
    assert_same(usual, ck.simulate(model, 3, 0, "crystal", 1))
    assert len(rooms) > 1


def test_neighbouring_seeds_are_independent():
    one, other = (ck.simulate(M(1, 1, L=4), 10_000, seed=seed).rho for seed in (7, 8))
    assert abs(np.corrcoef(one, other)[0, 1]) < 4 / np.sqrt(10_000)


def test_an_unseeded_run_records_its_seed():
    run = ck.simulate(M(2, 1, L=5), 5)
    assert_same(run, ck.simulate(M(2, 1, L=5), 5, seed=run.seed))


def test_starts():
    model = M(5, 2, L=30)
    ordered, disordered, crystal = (ck.initial_configuration(model, s, 1) for s in ck.STARTS)
    assert set(ordered.types) == {0} and set(disordered.types) == set(crystal.types) == set(
        range(5)
    )
    assert abs(len(ordered.types) - 1800) < 4 * np.sqrt(1800)
    assert ck.find_clusters(crystal.positions, 30).count == len(crystal.types) == 29**2
    assert_same(*(ck.simulate(model, 2, 0, start, 1) for start in ("disordered", disordered)))


def test_the_scan_goes_through_the_types_in_order():
    """Type 0 is redrawn while type 1 still blocks the box, so type 1 always keeps it."""
    start = ck.Configuration(np.array([[0.1, 0.1], [0.2, 0.2]]), np.array([0, 1]))
    model = M(2, 1, L=1)
    empty = np.mean(
        [ck.simulate(model, 1, 0, start, seed).particles[0] == 0 for seed in range(600)]
    )
    assert abs(empty - np.exp(-1)) < 4 * 0.02 < abs(empty - np.exp(-2))


def test_edges_have_the_right_chance():
    model = M(1, 2, 1.0, 40)
    run = ck.simulate(model, 1, seed=1)
    pairs = len(ck.find_clusters(run.final.positions, 40).edges)
    for graph in (run.graph(), ck.draw_graph(model, run.final, 1)):
        assert abs(len(graph.edges) / pairs - (1 - np.exp(-1))) < 4 * 0.5 / np.sqrt(pairs)


@pytest.mark.parametrize(
    ("model", "density"),
    [
        (M(2, 1e-9, L=8), (0, 0)),
        (M(2, 1e-9, L=1e6), (1.5e-9, 2.5e-9)),
        (M(3, 200, L=2.5), (180, 220)),
        (M(3, 2, 1e9, 8), (5, 7)),
        (M(20, 20, 1e9, 2), (370, 430)),
        (M(300, 0.1, L=6), (0.5, 1.5)),
        (M(70_000, 0.01, L=4), (0.5, 1.5)),
    ],
    ids=str,
)
def test_extreme_parameters(model, density):
    run = ck.simulate(model, 5, 2, "disordered", 1)
    assert density[0] <= run.rho.mean() <= density[1]
    assert np.isfinite([run.gamma, run.d_perc]).all() and (run.gamma[run.rho == 0] == 0).all()
    assert model.q < 300 or model.q // 2 < run.final.types.max() < model.q


def test_a_tiny_temperature_is_zero():
    cold, zero = (ck.simulate(M(3, 2, T, 8), 20, seed=1) for T in (1e-9, 0))
    assert np.array_equal(cold.gamma, zero.gamma)


def test_progress_counts_up_to_the_total():
    calls = []
    ck.simulate(M(2, 1, L=8), 300, 20, seed=1, progress=lambda *call: calls.append(call))
    assert len(calls) > 1 and calls == sorted(set(calls)) and calls[-1] == (320, 320)


def test_invasion_of_one_type_is_the_onset_of_percolation():
    found = ck.invade(1, 24, steps=400, seed=1)
    assert np.array_equal(found.z, found.rho) and found.wrapping.min() >= 1
    both = ck.invade(1, 24, steps=400, seed=1, directions=2)
    assert found.z.mean() < 1.4363 < both.z.mean() and both.wrapping.min() == 2


def test_invasion_at_fixed_density_finds_the_activity_on_a_ring():
    found = ck.invade(3, 2000, d=1, rule="density", rho=1.137, steps=300, burn_in=30, seed=1)
    assert np.all(found.rho == 1.137)
    assert found.z.mean() == pytest.approx(1.2, abs=0.015)


@pytest.mark.parametrize("rule", [{}, {"directions": 2}, {"rule": "density", "rho": 1.3}])
@pytest.mark.parametrize("T", [0, 0.5])
def test_a_split_invasion_has_the_bits_of_an_unbroken_one(rule, T):
    whole, first = (ck.invade(3, 9, T, steps=steps, seed=1, **rule) for steps in (40, 13))
    stored = ck.State.from_arrays(first.state.to_arrays())
    second = ck.invade(3, 9, T, steps=27, start=stored, **rule)
    assert np.array_equal(np.append(first.z, second.z), whole.z)
    np.testing.assert_equal(second.state.to_arrays(), whole.state.to_arrays())
    with pytest.raises(ValueError, match="^start continues"):
        ck.invade(3, 9, T, steps=1, start=stored, rule="density", rho=2)
    with pytest.raises(ValueError, match="only invade"):
        ck.simulate(stored.model, 1, start=stored)


@pytest.mark.parametrize("sampler", ck.SAMPLERS[:2])
@pytest.mark.parametrize("spacing", [0, 0.5, 1, 1 - 1e-9, 1 + 1e-9])
@pytest.mark.parametrize("model", [M(2, 1, L=6), M(5, 1, 0.5, 6), M(3, 1, 0.5, 4, d=3)], ids=str)
def test_shortcuts_change_no_bit_on_points_that_coincide_or_just_touch(model, spacing, sampler):
    generator = np.random.default_rng(1)
    positions = generator.integers(0, 4, (300, model.d)) * spacing - 1e-9
    start = ck.Configuration(positions, generator.integers(0, model.q, 300))
    tuned, plain, taken = tuned_and_plain(model, 3, 0, start, 1, sampler)
    assert_same(tuned, plain)
    assert {"batches", "fans"} <= taken


DIALLED = [
    M(2, 1.2, 0, 40.3, d=1),
    M(3, 1, 0.7, 17, d=1),
    M(2, 1.72, L=8),
    M(2, 1.87, 0.5, 7.3),
    M(4, 2.05, L=9.9),
    M(5, 3.18, 1, 8),
    M(3, 1.146, 0, 6, d=3),
    M(2, 1.1, 0.5, 5.5, d=3),
    M(3, 6, 0, 4.4, potential=ck.Potential(0.55, 1)),
    M(2, 3, 0, 2.0001),
]


@pytest.mark.parametrize("sampler", ck.SAMPLERS[:2])
@pytest.mark.parametrize("model", DIALLED, ids=str)
def test_the_dial_changes_no_bit(model, sampler):
    tuned, plain, taken = tuned_and_plain(model, 600, 0, "disordered", 1, sampler)
    assert_same(tuned, plain)
    assert "dial" in taken or (sampler, model.q >= 3) == ("random-scan", True)


@pytest.mark.parametrize("model", DIALLED[2:8], ids=str)
def test_those_runs_have_calls_too_close_for_the_dial(model, monkeypatch):
    right = ck.simulate(model, 600, 0, "disordered", 1)
    monkeypatch.setattr(ck, "_DIAL_SLACK", 0)
    assert not np.array_equal(ck.simulate(model, 600, 0, "disordered", 1).rho, right.rho)


@pytest.mark.parametrize("d", [1, 2, 3])
def test_shortcuts_count_more_neighbours_than_their_table_holds(d):
    crowd = ck.Configuration(np.random.default_rng(1).random((900, d)), np.ones(900, int))
    tuned, plain, taken = tuned_and_plain(M(2, 3, 600, 2.5, d=d), 2, 0, crowd, 1)
    assert_same(tuned, plain)
    assert {"dial", "rows"} <= taken
