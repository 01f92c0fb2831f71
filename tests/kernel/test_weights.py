"""Sweeps that are accepted or rejected by a weight on the number of clusters."""

import dataclasses
import math

import numpy as np
import pytest

import cpotts_kernel as ck
from cpotts.analysis.statistics import mean_estimate
from tests.support.run_checks import SERIES, assert_measured_right, assert_same
from tests.support.shortcuts import tuned_and_plain
from tests.support.tiny_box import tiny_box_law

M = ck.Model
SCANS = ck.SAMPLERS[:2]
RUGGED = np.random.default_rng(1).normal(size=2000)
BOXES = [
    M(2, 1.7, L=9.5),
    M(10, 2.9, 0.5, 7),
    M(3, 9, 6, 5),
    M(3, 1.2, L=15, d=1),
    M(3, 1.3, 0.5, 4.2, d=3),
    M(4, 2, 1, (1.5, 6)),
]


def slow_sampler(model, sweeps, log_weights, count_rejections):
    """Apply Metropolis's rule to plain sweeps. Leaving out the rejections makes it wrong."""
    generator, run, counts = np.random.default_rng(2), ck.simulate(model, 1, seed=2), []
    while len(counts) < sweeps:
        graph = run.graph()
        start = ck.Configuration(
            run.final.positions, generator.integers(model.q, size=graph.count)[graph.labels]
        )
        trial = ck.simulate(model, 1, 0, start, int(generator.integers(2**62)))
        old, new = log_weights.take([run.clusters[0], trial.clusters[0]], mode="clip")
        accepted = generator.random() < math.exp(new - old)
        run = trial if accepted else run
        if accepted or count_rejections:
            counts.append((run.particles[0], run.clusters[0]))
    return np.transpose(counts)


def tiny_box_gap(model, log_weights, particles, clusters):
    law = tiny_box_law(model)
    counts = np.arange(len(law))
    law *= np.exp(log_weights[np.minimum(counts, len(log_weights) - 1)])
    law /= law.sum()
    pairs = [(particles, law.sum(axis=1) @ counts), (clusters, law.sum(axis=0) @ counts)]
    pairs.append((clusters == 0, law[0, 0]))
    return max(abs(mean_estimate(series, warn=False).sigmas_from(mean)) for series, mean in pairs)


@pytest.mark.parametrize("sampler", SCANS)
@pytest.mark.parametrize(
    "model", [M(3, 1.5, L=1.2), M(3, 1.5, 2, 1.2), M(2, 2, 1, 1.5, d=1), M(2, 2, 3, 1.1, d=3)]
)
def test_the_tiny_box_is_exact(model, sampler):
    log_weights = np.array([2.0, -0.5, 1.0, 0.0, 1.5])
    run = ck.simulate(model, 60_000, 100, seed=1, sampler=sampler, log_weights=log_weights)
    assert tiny_box_gap(model, log_weights, run.particles, run.clusters) < 4
    assert tiny_box_gap(model, log_weights / 2, run.particles, run.clusters) > 4


@pytest.mark.parametrize("right", [True, False])
def test_the_tiny_box_rejects_a_wrong_acceptance_rule(right):
    model, log_weights = M(2, 1, 3, 1.2), np.array([2.0, -0.5, 1.0, 0.0, 1.5])
    counts = slow_sampler(model, 1000, log_weights, count_rejections=right)
    assert (tiny_box_gap(model, log_weights, *counts) < 4) == right


@pytest.mark.parametrize("sampler", SCANS)
@pytest.mark.parametrize(
    ("model", "more"),
    [
        (M(2, 1.6, L=4), 3),
        (M(4, 2.1, 0.5, 4.5), 3),
        (M(3, 1.2, L=12, d=1), 4),
        (M(2, 1, 1, 3, d=3), 3),
    ],
    ids=str,
)
def test_a_weight_of_r_for_each_cluster_makes_rq_types(model, more, sampler):
    plain = ck.simulate(dataclasses.replace(model, q=more), 40_000, 200, seed=1)

    def gap(power):
        log_weights = power * math.log(more / model.q) * np.arange(500)
        run = ck.simulate(model, 40_000, 200, seed=2, sampler=sampler, log_weights=log_weights)
        return max(
            abs(mean_estimate(getattr(run, name)).sigmas_from(mean_estimate(getattr(plain, name))))
            for name in ("rho", "clusters", "wrapping")
        )

    assert gap(1) < 4 < gap(0.5)  # the square root of the ratio is a wrong acceptance rule


@pytest.mark.parametrize("sampler", SCANS)
@pytest.mark.parametrize("model", BOXES, ids=str)
def test_shortcuts_and_cuts_change_no_bit(model, sampler):
    chain = 0, "disordered", 3, sampler
    whole, plain, taken = tuned_and_plain(model, 60, *chain, log_weights=RUGGED)
    assert_same(whole, plain)
    assert {"batches", "fans"} <= taken if min(model.sides) > 2 else not taken
    rejected = (np.diff(whole.particles) == 0) & (np.diff(whole.d_perc) == 0)
    assert rejected.any() and not rejected.all()
    runs = [ck.simulate(model, 1, *chain, log_weights=RUGGED)]
    for _ in range(59):
        runs.append(ck.simulate(model, 1, start=ck.State.from_arrays(runs[-1].state.to_arrays())))
        assert_measured_right(runs[-1])
    joined = {name: np.concatenate([getattr(run, name) for run in runs]) for name in SERIES}
    sums = sum(run.histogram_sums for run in runs)
    assert_same(whole, dataclasses.replace(runs[-1], **joined, histogram_sums=sums))


@pytest.mark.parametrize("sampler", SCANS)
def test_equal_weights_are_none(sampler):
    plain = ck.simulate(BOXES[1], 50, seed=1, sampler=sampler)
    first = ck.simulate(BOXES[1], 20, seed=1, sampler=sampler)
    second = ck.simulate(BOXES[1], 30, start=first.state, log_weights=[7])
    assert np.array_equal(second.gamma, plain.gamma[20:])
    assert plain.log_weights is None and second.log_weights == [7]


@pytest.mark.parametrize("weights", [[], 1.0, [[0, 1]], [0, np.nan], [-np.inf], "flat", [0, None]])
def test_bad_weights_are_named(weights):
    with pytest.raises((TypeError, ValueError), match="^log_weights"):
        ck.simulate(BOXES[0], 1, log_weights=weights)


def test_birth_and_death_takes_no_weights():
    with pytest.raises(ValueError, match="^log_weights .* birth-death"):
        ck.simulate(M(2, 1, L=3), 1, sampler="birth-death", log_weights=[0, 1])
