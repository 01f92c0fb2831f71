"""A potential between all pairs, and the bits of all runs with fields, backgrounds or counts.

``python -m tests.kernel.test_backgrounds`` prints the digests anew, for a new stream version only.
"""

import contextlib
import dataclasses
import functools
import itertools
import json
import math
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.spatial import KDTree

import cpotts_kernel as ck
from cpotts.analysis import exact
from cpotts.analysis.statistics import Estimate, block_estimate
from cpotts_study.book_data import literature
from tests.support import metropolis
from tests.support.digests import SERIES, STATE, digest
from tests.support.models import GRADED, SCANS, name, pixels
from tests.support.run_checks import assert_continues, assert_measured_right, assert_same
from tests.support.series import estimate, worst
from tests.support.shortcuts import tuned_and_plain

M, P = ck.Model, ck.Potential
PINNED = Path(__file__).with_name("stream_1_extras.json")
SOFT = P([0.7], [0.6])
SHOULDER = P((0.25, 0.5, 0.9), (math.inf, 0.8, 0.2))
HOLLOW = P((0.3, 0.5), (0, math.inf))
RAMP = P(np.arange(1, 41) / 50, np.arange(40, 0, -1) / 25)
SHORT = P((0.2, 0.45), (math.inf, 0.7))  # as φ, it ends before most of the above
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def core(radius):
    return P([radius], [math.inf])


def blocks_of(candidates):
    """Cut a pass into smaller blocks, so that a small box has many of their borders."""
    return mock.patch.object(ck, "_BLOCK_CANDIDATES", candidates)


@contextlib.contextmanager
def altered(change):
    """Make a wrong sampler by changing the arrays that a run works in."""
    new_workspace = ck._new_workspace
    with mock.patch.object(ck, "_new_workspace", lambda *given: change(new_workspace(*given))):
        yield


def shrunk(share):
    """Make a wrong sampler, which overlooks the outermost share of ψ's range."""

    def change(work):
        relay = work.extras.relay
        square = np.float32(relay.grid.range_squared * (1 - share) ** 2)
        relay = relay._replace(grid=relay.grid._replace(range_squared=square))
        return work._replace(extras=work.extras._replace(relay=relay))

    return altered(change)


def both_ways(share, gap, *arguments, **options):
    """Assert that the kernel passes a comparison, and fails it with ψ's range cut by this share."""
    assert gap(*arguments, **options) < 4
    with shrunk(share):
        assert gap(*arguments, **options) > 4


# Exact cases --------------------------------------------------------------------------


def rods(q, z, width):
    """Return the densities of particles and clusters on the line at T = 0, for a core below 1.

    Gaps are independent, and one above 1 weighs q: p = z exp(-p width) + z (q - 1) exp(-p).
    """
    p = brentq(lambda p: z * (math.exp(-p * width) + (q - 1) * math.exp(-p)) - p, 0, q * z)
    slope = 1 + z * (width * math.exp(-p * width) + (q - 1) * math.exp(-p))
    return p / slope, q * z * math.exp(-p) / slope


def rods_gap(q, z, width, L, sampler, sweeps=1000):
    model = M(q, z, L=L, d=1, background=core(width))
    run = ck.simulate(model, sweeps, 100, seed=1, sampler=sampler)
    return worst([run.rho, run.clusters / L], rods(q, z, width))


@pytest.mark.parametrize("sampler", SCANS)
@pytest.mark.parametrize(("z", "width", "L"), [(0.7, 0.9, 2500), (3, 0.5, 700), (12, 0.3, 300)])
def test_tonks_gas(z, width, L, sampler):
    assert rods(1, z, width)[0] == pytest.approx(exact.tonks_density(z, width))
    both_ways(0.02, rods_gap, 1, z, width, L, sampler)


@pytest.mark.parametrize(
    ("q", "sampler", "block"),
    [(3, SCANS[0], 1), (2, SCANS[0], 800), (3, SCANS[1], 800), (1.5, SCANS[1], 1)],
)
def test_rods_of_several_types(q, sampler, block):
    with blocks_of(block):
        both_ways(0.03, rods_gap, q, 2, 0.6, 600, sampler)


def series_gap(sampler, sweeps=500):
    """ρ = q z (1 - z [B(ψ) + (q - 1) B(φ + ψ)]) + O(z³), where B(u) = ∫ 1 - exp(-u/T)."""
    q, z, T, L = 2, 0.003, 2, 700
    like = math.pi * (0.8**2 + (1 - 0.8**2) * (1 - math.exp(-1.5 / T)))
    unlike = math.pi * (0.8**2 + (1 - 0.8**2) * (1 - math.exp(-2.5 / T)))
    first = z * (like + (q - 1) * unlike)
    model = M(q, z, T, L, background=P((0.8, 1), (math.inf, 1.5)))
    rho = ck.simulate(model, sweeps, 10, seed=2, sampler=sampler).rho
    # The next term is about 2 first², as for hard discs. It counts as an error.
    return worst([rho / (q * z)], [Estimate(1 - first, 2 * first**2)])


@pytest.mark.parametrize("sampler", SCANS)
def test_the_low_density_series(sampler):
    both_ways(0.4, series_gap, sampler)


def one_place_gap(model, sampler, sweeps=8000):
    """Where all pairs are within ψ's one shell, and φ is 0, N has weights x^N s^pairs / N!."""
    x, s = model.q * model.z * model.volume, math.exp(-model.background.heights[0] / model.T)
    law = np.array([x**n * s ** math.comb(n, 2) / math.factorial(n) for n in range(80)])
    n, law = np.arange(80), law / law.sum()
    found = ck.simulate(model, sweeps, 50, seed=3, sampler=sampler).particles
    return worst([found, found**2], [law @ n, law @ n**2])


@pytest.mark.parametrize(
    ("q", "z", "sides", "height", "sampler"),
    [
        (1, 2, (1.9,), math.inf, SCANS[0]),
        (2, 3, (0.2, 1.9), 1, SCANS[0]),
        (2.5, 9, (1.1, 1.1, 1.1), 0.02, SCANS[1]),
    ],
)
def test_a_box_in_which_all_pairs_repel(q, z, sides, height, sampler):
    model = M(q, z, 1, sides, potential=P([1], [0]), background=P([1], [height]))
    both_ways(0.25, one_place_gap, model, sampler)


# Other samplers -----------------------------------------------------------------------


def spatstat_gap(sampler):
    row = next(literature("spatstat_counts").query("case == 'cores'").itertuples())
    field = [float(z) for z in row.activities.split()]
    model = M(row.q, 1, row.T, row.L, field=field, background=core(row.core))
    run = ck.simulate(model, 5000, 100, seed=4, sampler=sampler)
    return worst([run.particles], [Estimate(row.count, row.error)])


@pytest.mark.parametrize("sampler", SCANS)
def test_spatstat_agrees(sampler):
    both_ways(0.15, spatstat_gap, sampler)


CASES = {
    "rods": M(2, 2, 0, 6.3, d=1, background=core(0.4)),
    "warm rods": M(3, 1.5, 1, 5.5, d=1, potential=GRADED, background=SHOULDER),
    "discs": M(3, 1.5, 0, (4.4, 3.2), background=core(0.5)),
    "cold shells are hard": M(2, 1.5, 0, 4, potential=SHORT, background=RAMP),
    "core beyond φ": M(2, 2, 0, (4.5, 3.7), potential=core(0.3), background=core(0.8)),
    "core equal to φ": M(2, 2, 0, 3.3, potential=core(0.6), background=core(0.6)),
    "hollow φ": M(2, 2, 0, 3.3, potential=P((0.5, 0.8), (0, 1)), background=core(0.45)),
    "hollow ψ": M(2, 1.5, 0.8, 3.4, background=HOLLOW),
    "soft beyond φ": M(3, 1.2, 0.7, (3.1, 4), potential=SHORT, background=SOFT),
    "ramp": M(3, 1.5, 1, (3, 4.2), potential=GRADED, background=RAMP),
    "spheres": M(2, 1.2, 0, (2.4, 3.1, 2.2), background=core(0.7)),
    "soft spheres": M(2, 0.8, 1, (3, 2.1, 3.2), potential=SHORT, background=SHOULDER),
    "one cell": M(2, 3, 1, 1.7, background=SHOULDER),
    "one by two cells": M(2, 3, 1, (1.1, 2.3), background=RAMP),
    "under two cores": M(2, 4, 2, (1.3, 0.5, 2), background=core(0.8)),
    "under two ranges": M(2, 5, 2, (0.6, 1.2, 1.5), background=SOFT),
    "crowded, hard": M(2, 20, 30, (1.9, 1), background=core(0.12)),
    "crowded, soft": M(2, 14, 60, (2.1, 1.2), background=RAMP),
    "common field": M(2, 2, 0.8, (3.5, 3), field=pixels(1, 3, 4), background=SHOULDER),
    "factors": M(2, 2, 0, 3.2, field=[1, 0.7], background=core(0.5)),
    "pixels": M(3, 2, 1, (3.5, 3), potential=GRADED, field=pixels(3, 4, 3), background=RAMP),
    "voxels": M(2, 1.5, 1, (2.5, 3, 2), field=pixels(2, 2, 3, 4), background=core(0.6)),
}


@functools.cache
def by_metropolis(case, samples=12_000):
    return metropolis.type_counts(CASES[case], samples, 50, seed=5)


def moments(particles, counts=None, each=False):
    typed = [] if counts is None else [(counts**2).sum(axis=1), *(counts.T if each else [])]
    return [particles, particles**2, *typed]


def metropolis_gap(case, sampler, sweeps=5000):
    model, counts, typed = CASES[case], by_metropolis(case), sampler == SCANS[0]
    each = model.field is not None
    run = ck.simulate(model, sweeps, 100, seed=6, sampler=sampler, count_types=typed)
    known = moments(counts.sum(axis=1), counts if typed else None, each)
    return worst(moments(run.particles, run.type_counts, each), map(estimate, known))


def scans_for(case):
    field = CASES[case].field
    return SCANS if field is None or len(field) == 1 else SCANS[:1]


@pytest.mark.parametrize("case", CASES)
def test_metropolis_agrees(case):
    for sampler, block in [(SCANS[0], ck._BLOCK_CANDIDATES), *((s, 5) for s in scans_for(case))]:
        with blocks_of(block):
            assert metropolis_gap(case, sampler) < 4, (sampler, block)
    with shrunk(0.3):
        assert metropolis_gap(case, scans_for(case)[-1], sweeps=1500) > 4


@pytest.mark.parametrize("case", ["core beyond φ", "hollow φ", "soft beyond φ", "ramp"])
def test_metropolis_rejects_a_background_that_spares_unlike_pairs(case):
    def change(work):
        relay = work.extras.relay._replace(for_unlike=False)
        return work._replace(extras=work.extras._replace(relay=relay))

    with altered(change):
        assert metropolis_gap(case, SCANS[0]) > 4


@pytest.mark.parametrize("case", ["crowded, hard", "crowded, soft"])
def test_the_crowded_cases_fill_three_buckets_in_a_cell(case):
    cells = ck.simulate(CASES[case], 1, 50, seed=6).state.to_arrays()["cells"]
    assert np.bincount(cells).max() > 16


def insertion_gap(model, sampler):
    generator, gaps = np.random.default_rng(7), []
    assert model.z * model.volume > 1.5 * ck._BLOCK_CANDIDATES
    for frame in ck.frames(model, 60, 2, 40, "disordered", 7, sampler):
        probes = generator.random((2000, model.d)) * model.sides
        inserted = exact.insertion_density(model, frame, probes)
        gaps.append(inserted - len(frame.positions) / model.volume)
    return abs(block_estimate(gaps, 20, warn=False).sigmas_from(0))


@pytest.mark.parametrize(
    ("model", "sampler"),
    [
        (M(3, 2.5, 0, (37, 25), background=core(0.5)), SCANS[0]),
        (M(2, 1.5, 1, (50, 20), potential=SHORT, background=RAMP), SCANS[1]),
        (M(2, 1, 1, (9, 11, 14), field=pixels(2, 3, 4, 2), background=SOFT), SCANS[0]),
    ],
    ids=name,
)
def test_the_insertion_identity_in_boxes_of_several_blocks(model, sampler):
    both_ways(0.15, insertion_gap, model, sampler)


@pytest.mark.parametrize("sampler", SCANS)
@pytest.mark.parametrize("T", [0, 1])
def test_a_background_of_height_0_has_the_law_of_none(T, sampler):
    def columns(background, seed):
        model = M(3, 2, T, 4, potential=SHORT, background=background)
        run = ck.simulate(model, 3000, 50, seed=seed, sampler=sampler)
        return run.particles, run.clusters

    none = [estimate(column) for column in columns(None, 8)]
    assert worst(columns(P((0.5, 1), (0, 0)), 9), none) < 4 < worst(columns(core(0.15), 9), none)


# Weights, which need a reversible pass ------------------------------------------------


def without_weights(run, series):
    """Return a series with the mean and the error that the unweighted law would give."""
    weights = np.exp(-run.log_weights[np.minimum(run.clusters, len(run.log_weights) - 1)])
    mean = np.average(series, weights=weights)
    return mean + (series - mean) * weights / weights.mean()


@pytest.mark.parametrize("block", [5, ck._BLOCK_CANDIDATES])
@pytest.mark.parametrize("sampler", SCANS)
@pytest.mark.parametrize("case", ["rods", "discs", "soft beyond φ"])
def test_weights_can_be_taken_out_again(case, sampler, block):
    """N is Metropolis's. It counts no clusters, so K is that of a run without weights."""
    model, K = CASES[case], np.arange(40)
    unweighted = ck.simulate(model, 8000, 100, seed=20)
    known = estimate(by_metropolis(case).sum(axis=1)), estimate(unweighted.clusters)
    with blocks_of(block):
        weights = 0.4 * K + 0.7 * (K % 2)
        run = ck.simulate(model, 15_000, 100, seed=10, sampler=sampler, log_weights=weights)
    columns = run.particles, run.clusters
    assert worst([without_weights(run, c) for c in columns], known) < 4 < worst(columns, known)


def weighted_rods_gap(q, sampler, sweeps=20_000):
    """A weight r^K turns q into q r."""
    model, ratio = M(q, 3, L=24, d=1, background=core(0.5)), 1.5
    weights = math.log(ratio) * np.arange(30)
    with blocks_of(10):
        run = ck.simulate(model, sweeps, 100, seed=11, sampler=sampler, log_weights=weights)
    return worst([run.rho, run.clusters / 24], rods(q * ratio, 3, 0.5))


@pytest.mark.parametrize(("q", "sampler"), [(3, SCANS[0]), (2.5, SCANS[1])])
def test_weighted_rods_have_the_law_of_a_larger_q(q, sampler):
    both_ways(0.05, weighted_rods_gap, q, sampler)


def arrow_of_time(sweeps=3000):
    """Return how unlike its reverse the chain is, seen on the two sides of the blocks' borders."""
    with blocks_of(1):
        frames = ck.frames(M(1, 4, L=40, d=1, background=core(0.9)), sweeps, burn_in=20, seed=12)
        halves = np.array(
            [np.bincount((2 * f.positions[:, 0]).astype(int), None, 80) for f in frames]
        )
    left, right = halves[:, 1:-1:2], halves[:, 2::2]
    return worst([(left[:-1] * right[1:] - left[1:] * right[:-1]).sum(axis=1)], [0])


def test_a_pass_over_many_blocks_is_reversible():
    def always_forwards(work):
        """Keep the direction in two vacant lanes, which are cleared just after it is drawn."""
        vacant = work.extras.relay.lanes[30:32].view(np.int64)
        return work._replace(chain=work.chain._replace(first_block=vacant))

    assert arrow_of_time() < 4
    with altered(always_forwards):
        assert arrow_of_time() > 4


# Hard cores ---------------------------------------------------------------------------


def overlaps(model, configuration):
    """Count the pairs in a hard shell, by more than single precision can explain."""
    tree = KDTree(configuration.positions, boxsize=model.sides)
    pairs = tree.sparse_distance_matrix(tree, 1.0, output_type="ndarray")
    distances = pairs["v"][pairs["i"] < pairs["j"]]
    heights = np.minimum(*(model.background(distances + slack) for slack in (-1e-6, 1e-6)))
    return np.count_nonzero(heights > 0 if model.T == 0 else heights == math.inf)


@pytest.mark.parametrize("start", ck.STARTS)
@pytest.mark.parametrize("sampler", SCANS)
@pytest.mark.parametrize(
    "model",
    [
        M(2, 30, 0, 90.5, d=1, background=core(0.7)),
        M(4, 8, 0, (21, 14.5), background=core(0.5)),
        M(9, 3, 1, (12, 9), potential=SHORT, background=core(1)),
        M(3, 4, 2, (2.2, 17), background=SHOULDER),
        M(2, 4, 1, 9, background=HOLLOW),
        M(3, 5, 0, (6, 7, 5.5), potential=SHORT, field=pixels(1, 2, 2, 3), background=RAMP),
        M(3, 9, 1, (0.5, 1.3, 4), background=core(0.7)),
    ],
    ids=name,
)
def test_no_pair_is_ever_in_a_hard_core(model, sampler, start):
    first = ck.initial_configuration(model, start, 13)
    for frame in [first, *ck.frames(model, 8, start=start, seed=13, sampler=sampler)]:
        assert overlaps(model, frame) == 0
    assert len(frame.positions) > 1


def test_a_core_that_is_one_percent_short_shows_as_overlaps():
    model = M(4, 8, 0, (21, 14.5), background=core(0.5))
    with shrunk(0.01):
        assert overlaps(model, ck.simulate(model, 5, seed=13).final) > 0


@pytest.mark.parametrize("sampler", SCANS)
def test_a_start_with_overlaps_is_repaired(sampler):
    """The random scan would keep a third of them through a sweep."""
    model = M(20, 1, 5, 8, background=core(0.6))
    points = np.random.default_rng(14).random((150, 2)) * 8
    start = ck.Configuration(np.concatenate([points, points[:20]]), np.arange(170) % 20)
    assert overlaps(model, start) > 100
    assert overlaps(model, ck.simulate(model, 1, 0, start, 14, sampler).final) == 0
    assert len(start.positions) == 170


def test_a_start_loses_only_the_later_of_a_pair_in_the_core():
    model = M(20, 1, 5, 8, background=SHOULDER)
    points = np.array([[0.1, 4], [3, 3], [7.95, 4], [3, 3.3], [5, 5], [5, 5]])
    whole, part = (
        ck.simulate(model, 1, 0, ck.Configuration(points[kept]), 15)
        for kept in (slice(None), [0, 1, 3, 4])
    )
    assert_same(whole, part)


def test_the_size_limit_allows_for_the_core():
    with pytest.raises(ValueError, match="particles, over the size limit"):
        ck.check(M(2, 200, L=2000))
    ck.check(M(2, 200, L=2000, background=core(0.5)))
    with pytest.raises(ValueError, match="particles, over the size limit"):
        ck.check(M(2, 200, L=10_000, background=core(0.5)))


@pytest.mark.parametrize("sampler", SCANS)
def test_an_activity_far_above_the_density_is_sampled(sampler):
    """A cell's candidates outnumber the first arrays, and a place that is left is taken at once."""
    model = M(1, 4000, L=1.9, d=1, background=core(0.5))
    with pytest.warns(RuntimeWarning, match="barely moves"):
        tuned, plain, _ = tuned_and_plain(model, 5, 20, seed=16, sampler=sampler)
    assert_same(tuned, plain)
    assert set(tuned.particles) == {3} and overlaps(model, tuned.final) == 0


@pytest.mark.parametrize("d", [1, 2, 3])
def test_only_a_dense_gas_is_warned_of_and_only_at_its_start(d):
    """In this file any other warning is an error."""
    ck.simulate(M(2, 100, L=1.5, d=d, background=core(0.5)), 1, seed=1)
    model = M(2, 1e4, L=1, d=d, field=[10, 1], background=core(0.5))
    with pytest.warns(RuntimeWarning, match="^at an activity of 1e.05 .* barely moves") as caught:
        run = ck.simulate(model, 1, seed=1)
    assert [warning.filename for warning in caught] == [__file__]
    ck.simulate(model, 1, start=run.state)


# Bits ---------------------------------------------------------------------------------

WEIGHTS = 0.5 * (np.arange(2000) % 3)


@pytest.mark.parametrize(
    ("model", "sweeps", "due"),
    [
        (M(2, 3, 0, 700.5, d=1, background=core(0.4)), 10, {"rows"}),
        (M(2, 4.7, 0, (31, 22.2), background=core(0.5)), 6, {"rows"}),
        (M(4, 6.8, 0, (24, 21), background=core(0.5)), 6, {"cover"}),
        (M(4, 2, 0.5, (2.5, 3), background=SOFT), 100, {"cover"}),
        (M(3, 3, 1, 24, potential=GRADED, background=RAMP), 5, {"cover", "pairs"}),
        (M(3, 2, 1, 26, potential=SHORT, background=SHOULDER), 5, {"rows", "pairs"}),
        (M(3, 14, 4, 7, background=core(0.1)), 8, {"cover", "spill"}),
        (M(3, 2, 0.5, (9, 8, 10), background=SHOULDER), 4, {"rows"}),
        (M(4, 3, 0.5, 30, field=pixels(4, 5, 4), background=core(0.3)), 5, {"cover"}),
        (M(4, 3, 0, (185, 180), background=core(0.3)), 1, {"large cover"}),
    ],
    ids=name,
)
def test_tuned_equals_plain(model, sweeps, due):
    ways = itertools.product(SCANS, [None, WEIGHTS])
    for sampler, weights in ways if model.field is None and sweeps > 1 else [(SCANS[0], None)]:
        options = {"seed": 17, "sampler": sampler, "log_weights": weights}
        tuned, plain, taken = tuned_and_plain(model, sweeps, 1, "disordered", **options)
        assert_same(tuned, plain)
        assert {"batches", "fans"} | (due if sampler == SCANS[0] else {"rows"}) <= taken


@pytest.mark.parametrize("weights", [None, WEIGHTS], ids=["unweighted", "weighted"])
@pytest.mark.parametrize("sampler", SCANS)
@pytest.mark.parametrize(
    "model",
    [
        M(3, 4, 0, (25, 19), background=core(0.5)),
        M(4, 3, 1, (25, 19), potential=GRADED, background=RAMP),
        M(2, 9, 5, (2.5, 1.5, 3), background=SHOULDER),
    ],
    ids=name,
)
def test_a_split_run_equals_the_unbroken_one(model, sampler, weights, tmp_path):
    options = {"sampler": sampler, "log_weights": weights, "count_types": sampler == SCANS[0]}
    assert_continues(model, tmp_path, **options)


@pytest.mark.parametrize("sampler", SCANS)
def test_the_bits_do_not_depend_on_the_room(sampler):
    model = M(3, 4, 1, 9, field=pixels(1, 2, 3), background=SHOULDER)
    roomy = ck.simulate(model, 10, seed=18, sampler=sampler)
    with mock.patch.object(ck, "_room_for", lambda _: 64):
        for tuned in True, False:
            assert_same(ck.simulate(model, 10, seed=18, sampler=sampler, tuned=tuned), roomy)


@pytest.mark.parametrize("sampler", SCANS)
@pytest.mark.parametrize("case", ["rods", "discs", "soft beyond φ", "ramp", "soft spheres"])
def test_the_graph_and_the_measurements_match_brute_force(case, sampler):
    assert_measured_right(ck.simulate(CASES[case], 1, 10, seed=19, sampler=sampler))


def pinned_cases():
    starts = itertools.cycle(ck.STARTS)
    for sides in (500.5,), (1.5, 2.5), (27, 21.3), (8, 9, 7.5):
        grid = (3, 2, 4)[: len(sides)]
        base, counting = M(3, 2, 0.5, sides), {"count_types": True}
        cold = {"T": 0, "background": core(0.5)}
        shells = {"potential": GRADED, "background": SHOULDER}
        random, weighted = {"sampler": SCANS[1]}, {"log_weights": WEIGHTS}
        for label, changes, options in [
            ("counts", {}, counting),
            ("weighted counts", {}, counting | weighted),
            ("factors", {"T": 0, "field": [1, 0.8, 1.1]}, counting),
            ("pixels", {"q": 2, "field": pixels(2, *grid)}, counting),
            ("common pixels, real q", {"q": 2.5, "field": pixels(1, *grid)}, random),
            ("core", cold, counting),
            ("core, real q", cold | {"q": 2.5}, random),
            ("core, weighted", cold, weighted),
            ("shells", shells, {}),
            ("shells, random, weighted", shells, random | weighted),
            ("shells and pixels", shells | {"field": pixels(3, *grid)}, counting),
            ("ramp beyond a short range", {"potential": SHORT, "background": RAMP}, random),
        ]:
            model = dataclasses.replace(base, **changes)
            yield f"{label} in {sides}", (model, options | {"start": next(starts)})


def simulated(model, options, tuned=True):
    run = ck.simulate(model, 4, 2, seed=5, tuned=tuned, **options)
    state, traces = run.state.to_arrays(), (run, run.burn_in)
    return digest(
        *(getattr(trace, series) for trace in traces for series in SERIES),
        *(trace.type_counts for trace in traces if trace.type_counts is not None),
        *(state[key] for key in STATE),
        run.histogram_sums,
        run.final.positions,
        [] if run.final.types is None else run.final.types,
    )


def digests(tuned=True):
    return {label: simulated(*case, tuned) for label, case in pinned_cases()}


@pytest.mark.parametrize("tuned", [True, False])
def test_seeds_keep_their_bits(tuned):
    assert digests(tuned) == json.loads(PINNED.read_text())


def test_a_digest_sees_one_percent_in_the_core():
    label = "core in (27, 21.3)"
    with shrunk(0.01):
        assert simulated(*dict(pinned_cases())[label]) != json.loads(PINNED.read_text())[label]


@pytest.mark.parametrize("sampler", SCANS)
def test_only_a_field_or_a_background_brings_extras(sampler):
    """Without them Numba leaves their code out, so the usual model pays nothing."""
    seen = []
    with altered(lambda work: seen.append(work.extras is None) or work):
        for parts in {}, {"potential": GRADED}, {"field": [1]}, {"background": SOFT}:
            model = M(3, 1, 1, 5, **parts)
            ck.simulate(model, 1, seed=1, sampler=sampler, count_types=sampler == SCANS[0])
    assert seen == [True, True, False, False]


# Refusals -----------------------------------------------------------------------------


@pytest.mark.parametrize("background", [0.5, "0.5:inf", ([0.5], [1]), True, math.cos])
def test_a_background_must_be_a_potential(background):
    with pytest.raises(TypeError, match="^background must be a Potential") as error:
        M(2, 1, L=3, background=background)
    assert ("from_function" in str(error.value)) == callable(background)


def test_birth_and_death_refuses_a_background():
    with pytest.raises(ValueError, match="^background must be left out"):
        ck.simulate(M(2, 1, L=3, background=core(0.5)), 1, seed=1, sampler="birth-death")


@pytest.mark.parametrize("z", [1e8, 1e30, 1e308])
def test_an_absurd_activity_meets_a_size_limit(z):
    with pytest.raises(ValueError, match="size limit"):
        ck.check(M(2, z, L=3, background=core(0.5)))


def test_a_state_refuses_a_model_with_another_background():
    model = CASES["discs"]
    state = ck.simulate(model, 1, seed=1).state
    for background in None, core(0.6):
        with pytest.raises(ValueError, match="^start continues"):
            ck.simulate(dataclasses.replace(model, background=background), 1, start=state)


def test_a_stored_grid_must_be_as_wide_as_the_background():
    arrays = ck.simulate(M(2, 9, L=4, potential=core(0.3)), 1, seed=1).state.to_arrays()
    with pytest.raises(ValueError, match="out of range"):
        ck.State.from_arrays(arrays | {"background": [[0.9], [1]]})


if __name__ == "__main__":
    print(json.dumps(digests(), indent=0))
