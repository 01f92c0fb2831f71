"""Potentials in the kernel, against references that share no code with it."""

import dataclasses
import functools
import math
import warnings

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cpotts_kernel as ck
from cpotts.analysis import exact
from cpotts.analysis.statistics import block_estimate, mean_estimate
from tests.support.shortcuts import shortcuts_taken, tuned_and_plain

M, P, INF = ck.Model, ck.Potential, math.inf
RAMP = P.from_function(lambda r: 1 - r)
SHOULDER = P((0.5, 1.0), (INF, 0.6))
BUMPY = P((0.2, 0.45, 0.6, 0.9), (0.3, 0, INF, 0.8))
SCANS = ck.SAMPLERS[:2]


def same(one, other):
    return np.array_equal(one.positions, other.positions) and np.array_equal(one.types, other.types)


def test_a_potential_is_read_as_documented():
    assert SHOULDER([0, 0.5, 0.5001, 1, 1.0001]).tolist() == [INF, INF, 0.6, 0.6, 0]
    assert P(np.float32([0.5, 1]), [INF, 0.6]) == SHOULDER and P(1, 2) == P([1.0], (2,))
    assert (SHOULDER.range, P((0.3, 1), (1, 0)).range, P(0.4, 0).range) == (1, 0.3, 0.4)
    model = M(2, 1, L=4, potential=SHOULDER)
    assert dataclasses.replace(model, z=2).potential == SHOULDER and model != M(2, 1, L=4)
    assert repr(M(2, 1, L=4)) == "Model(q=2, z=1.0, T=0.0, L=4.0, d=2)"


@pytest.mark.parametrize(
    ("radii", "heights", "name"),
    [
        ([0.5, 1], [1, -0.1], "heights"),
        ([0.5, 1], [math.nan, 1], "heights"),
        ([0.5, 1], [-INF, 1], "heights"),
        ([0.5, 1], ["1", "2"], "heights"),
        ([0.5, 1], [None, 1], "heights"),
        ([1, 0.5], [1, 1], "radii"),
        ([0.5, 0.5], [1, 1], "radii"),
        ([0.5, 1.0001], [1, 1], "radii"),
        ([0, 1], [1, 1], "radii"),
        ([math.nan], [1], "radii"),
        ([0.5, 1], [1], "radii and heights"),
        ([], [], "radii and heights"),
        ([[0.5, 1]], [[1, 1]], "radii and heights"),
    ],
)
def test_bad_shells_are_named(radii, heights, name):
    with pytest.raises((TypeError, ValueError), match=f"^{name} must"):
        P(radii, heights)


@pytest.mark.parametrize(
    "function",
    [
        lambda r: 0.5 - r,
        lambda r: math.nan,
        lambda r: None,
        lambda r: "1",
        lambda r: 1j,
        lambda r: np.array([r, r]),
        lambda r: math.sqrt(0.5 - r),
        lambda: 1,
        3,
    ],
)
def test_bad_functions_are_named(function):
    with pytest.raises((TypeError, ValueError), match="^function "):
        P.from_function(function)


def test_what_cannot_take_a_potential_says_so():
    for refused in (
        lambda: M(2, 1, L=4, potential=lambda r: 1 - r),
        lambda: ck.simulate(M(2, 1, L=4, potential=P(0.5, 1)), 1, sampler="birth-death"),
        lambda: ck.invade(2, 5, steps=1, potential=RAMP),
        lambda: exact.tiny_box_density(M(2, 1, 1, 1.2, potential=RAMP)),
    ):
        with pytest.raises((TypeError, ValueError), match="potential"):
            refused()
    with pytest.raises(ValueError, match="^start continues"):
        ck.simulate(M(2, 1, L=4, potential=RAMP), 1, start=ck.simulate(M(2, 1, L=4), 1).state)


def test_a_function_is_tabulated_as_finely_as_stated():
    r = np.linspace(0, 1, 5001)
    assert abs(RAMP(r) - (1 - r)).max() == 1 / 512
    smooth = 2 * math.pi * (0.5 - (1 + math.exp(-2)) / 4)  # of 1 - exp(-2 (1 - r)) over the disc
    assert abs(exact.excluded_volume(0.5, 2, RAMP) - smooth) < 1 / 256**2
    assert len(P.from_function(lambda r: r**-12 - 1, shells=10).radii) == 10
    assert P.from_function(lambda r: INF if r < 0.3 else 0.6) == P((0.3, 1), (INF, 0.6))
    assert P.from_function(lambda r: np.where(r <= 0.7, 2, 0)) == P((0.7, 1), (2, 0))
    assert P.from_function(lambda r: max(0, 0.3 - r)).range == 0.3


def wca(r, cut):
    x = (cut / r) ** 6 / 2
    return 4 * (x * x - x) + 1


@pytest.mark.parametrize(
    "function",
    [
        lambda r: INF if r < 1.5 else 0,
        lambda r: 1.0 * (r < 1.001),
        lambda r: 1.0 * (r < 340),
        lambda r: math.exp(-r * r),
        lambda r: r**-12,
        lambda r: 2 - r,
        lambda r: wca(r, 2 ** (1 / 6)),
        lambda r: [3, 2, 1][int(2 * r)],
        lambda r: 1.0 * (r < 0.5 or 1.2 < r < 1.5),
        lambda r: INF if r < 1 else -1.0 * (r < 1.5),
    ],
)
def test_a_function_that_is_cut_off_says_how_to_rescale(function):
    with pytest.warns(RuntimeWarning, match=r"cut off at r = 1.*L by R.*z by R\*\*d") as caught:
        cut = P.from_function(function)
    assert [warning.filename for warning in caught] == [__file__]
    assert cut == P.from_function(lambda r: function(r) if r < 1 else 0)


@pytest.mark.parametrize(
    "function",
    [
        lambda r: 1 - r,
        lambda r: 1.0,
        lambda r: INF,
        lambda r: r <= 1,
        lambda r: r < 1.0000000000000002,
        lambda r: (1 - r) ** 2,
        lambda r: (1 - r) ** 2.5,
        lambda r: (1 - r) ** 2 * math.exp(-r * r),
        lambda r: 1 + math.cos(math.pi * r),
        lambda r: wca(r, 1),
        lambda r: wca(r, 1) if r < 1 else 0,
        lambda r: 1 + math.sqrt(1 - r),
        lambda r: 1 + np.sqrt(1 - r),
        lambda r: np.exp(-1 / (1 - r * r)),
        lambda r: [3, 2][int(2 * r)],
        lambda r: math.exp(-((6 * r) ** 2)),
    ],
)
def test_a_function_that_ends_at_1_passes_quietly(function):
    with warnings.catch_warnings(record=True, action="always") as caught:
        P.from_function(function)
    assert not caught


def test_rounding_in_shells_is_forgiven():
    assert P([0.5, 1.0000000000000002], [1, -2e-16]) == P([0.5, 1], [1, 0])
    with pytest.raises(ValueError, match="^heights must"):
        P([0.5, 1], [4e-21, -1e-21])  # in joules


@pytest.mark.parametrize("cut", np.linspace(0.3, 0.95, 14))
def test_rounding_at_a_cut_off_is_no_attraction(cut):
    shifted = P.from_function(lambda r: wca(r, cut) if r < cut else 0)
    assert shifted.range == pytest.approx(cut, abs=1e-6)


@pytest.mark.parametrize("sampler", SCANS)
@pytest.mark.parametrize(
    ("T", "potential", "plain_T"),
    [(0.5, P(1, 1), 0.5), (1, P((0.4, 1), (2, 2)), 0.5), (0, RAMP, 0), (3, P(1, INF), 0)],
)
def test_a_step_in_disguise_has_the_steps_bits(T, potential, plain_T, sampler):
    one, other = (
        ck.simulate(model, 20, seed=1, sampler=sampler)
        for model in (M(3, 2, T, 9, potential=potential), M(3, 2, plain_T, 9))
    )
    assert np.array_equal(one.clusters, other.clusters) and same(one.final, other.final)


def test_a_new_potential_compiles_nothing():
    jitted = [f for f in vars(ck).values() if hasattr(f, "signatures")]
    for tuned in (True, False):
        ck.simulate(M(3, 2, 1, 9), 1, tuned=tuned).graph()
    before = [len(f.signatures) for f in jitted]
    assert ck._sweep.signatures and ck._sweep_fast.signatures and ck._sweep_fast in jitted
    for potential in (RAMP, SHOULDER, P(0.3, 1), P(1, 0)):
        for tuned in (True, False):
            ck.simulate(M(3, 2, 1, 9, potential=potential), 1, tuned=tuned).graph()
    assert [len(f.signatures) for f in jitted] == before


@st.composite
def models(draw):
    generator = np.random.default_rng(draw(st.integers(0, 2**32)))
    count, d = draw(st.sampled_from([1, 2, 5, 256])), draw(st.integers(1, 3))
    heights = generator.choice([0, INF, 0.1, 0.5, 1, 3, 1e-9], count) * generator.random(count)
    radii = np.sort(generator.random(count)) * draw(st.sampled_from([1, 0.1]))
    potential = P(radii, np.sort(heights)[::-1] if draw(st.booleans()) else heights)
    sides = potential.range * (0.5 + generator.random(d) * (50, 13, 5)[d - 1])
    z = draw(st.sampled_from([0.3, 2, 9])) / potential.range**d
    q, T = draw(st.sampled_from([1, 2, 3, 12])), draw(st.sampled_from([0, 0.3, 4]))
    return M(q, z, T, tuple(sides), potential=potential)


@settings(max_examples=120, deadline=None, derandomize=True)
@given(models(), st.sampled_from(SCANS), st.sampled_from(ck.STARTS), st.booleans())
def test_shortcuts_states_and_graphs_agree(model, sampler, start, weighted):
    weights = np.sin(np.arange(50)) if weighted else None
    run = functools.partial(ck.simulate, model, start=start, seed=1, sampler=sampler)
    whole, plain = (run(4, log_weights=weights, tuned=tuned) for tuned in (True, False))
    stored = ck.State.from_arrays(run(2, log_weights=weights).state.to_arrays())
    assert stored.model == model and np.array_equal(whole.clusters, plain.clusters)
    assert same(whole.final, plain.final)
    assert same(whole.final, ck.simulate(model, 2, start=stored).final)
    graph = whole.graph()
    assert (graph.count, graph.wrapping) == (whole.clusters[-1], whole.wrapping[-1])


@pytest.mark.parametrize("sampler", SCANS)
@pytest.mark.parametrize(
    ("model", "thinning"),
    [
        (M(3, 2, 0.5, 40, d=1, potential=BUMPY), {"rows"}),
        (M(2, 3, 0.5, 12, potential=RAMP), {"rows"}),
        (M(2, 1.5, 0.5, 5, d=3, potential=RAMP), {"rows"}),
        (M(3, 2, 0, 12, potential=BUMPY), {"cover"}),
        (M(4, 9, 1, 7, potential=SHOULDER), {"cover", "spill"}),
        (M(3, 1, 1, 180, potential=SHOULDER), {"cover", "large cover", "large rows"}),
    ],
    ids=["line", "plane", "space", "cover", "crowded", "large"],
)
def test_graded_pairs_run_in_each_setting_and_change_no_bit(model, thinning, sampler):
    """The drawn models above may miss a setting, or be too narrow for any shortcut."""
    tuned, plain, taken = tuned_and_plain(model, 2, seed=1, sampler=sampler)
    assert np.array_equal(tuned.clusters, plain.clusters) and same(tuned.final, plain.final)
    assert {"batches", "fans", "pairs"} | (thinning if sampler == SCANS[0] else {"rows"}) <= taken


def distances(points, others, sides):
    gaps = abs(points - others)
    return np.sqrt((np.minimum(gaps, np.subtract(sides, gaps)) ** 2).sum(axis=-1))


@pytest.mark.parametrize("drawn_again", [False, True])
def test_like_pairs_are_joined_with_their_shells_chance(drawn_again):
    assert worst_shell(0.7, drawn_again) <= 4


@pytest.mark.parametrize("drawn_again", [False, True])
def test_the_shells_chances_reject_a_sampler_twice_as_hot(drawn_again):
    assert worst_shell(1.4, drawn_again) > 4


def worst_shell(T, drawn_again):
    """Return by how many errors the edges drawn at T miss a shell's chance at T = 0.7."""
    model, misses = M(2, 2, T, 30, potential=BUMPY), []
    run = ck.simulate(model, 5, seed=1)
    points, types = run.final.positions, run.final.types
    graph = ck.draw_graph(model, run.final, seed=1) if drawn_again else run.graph()
    joined = np.zeros((len(points),) * 2, bool)
    joined[tuple(graph.edges.T)] = True
    r, like = distances(points[:, None], points, model.sides), np.triu(types[:, None] == types, 1)
    assert not joined[~like | (r > 0.9)].any()
    for inner, outer, height in zip((0, *BUMPY.radii), BUMPY.radii, BUMPY.heights, strict=False):
        tosses, chance = joined[like & (r > inner) & (r <= outer)], 1 - math.exp(-height / 0.7)
        miss, error = abs(tosses.mean() - chance), math.sqrt(chance * (1 - chance) / len(tosses))
        assert error or not miss  # a chance of 0 or 1 leaves no room
        misses.append(miss / error if error else 0)
    return max(misses)


def test_a_pair_on_a_shells_border_belongs_to_it():
    model = M(1, 1, 0, 9, d=1, potential=P((0.3, 0.7), (1, 0)))
    for potential in (model.potential, P((0.3, 0.7, 1), (1, 0, 1))):
        points = ck.Configuration(np.array([0.1, 0.4, 5, 5.30001]))  # 0.4 - 0.1 rounds upwards
        graph = ck.draw_graph(dataclasses.replace(model, potential=potential), points, seed=1)
        assert graph.edges.tolist() == [[0, 1]]


@numba.njit
def births_and_deaths(draws, q, side, ideal, radii, energies):
    particles, n, counts = np.zeros((1000, draws.shape[1] - 2)), 0, []  # the type, then the place

    def weight(particle, others):
        total = 0.0
        for other in others:
            if other[0] != particle[0]:
                square = 0.0
                for axis in range(1, len(particle)):
                    gap = abs(particle[axis] - other[axis])
                    square += min(gap, side - gap) ** 2
                for shell in range(len(radii)):
                    if math.sqrt(square) <= radii[shell]:
                        total += energies[shell]
                        break
        return math.exp(-total)

    for draw in draws:
        move, luck, pick = draw[0], draw[1], draw[2]
        if move < 0.5:
            if n == len(particles):
                raise IndexError("too many particles")
            particles[n, 0] = int(pick * q)
            for axis in range(1, len(draw) - 2):
                particles[n, axis] = draw[2 + axis] * side
            if luck * (n + 1) < ideal * weight(particles[n], particles[:n]):
                n += 1
        elif n:
            i = int(pick * n)
            if luck * ideal * weight(particles[i], particles[:n]) < n:
                n -= 1
                for j in range(i, n):
                    for column in range(particles.shape[1]):
                        particles[j, column] = particles[j + 1, column]
        counts.append(n)
    return counts


@functools.cache
def metropolis(model, steps=600_000):
    """Return N along a chain of single births and deaths, from the definition of the model."""
    draws = np.random.default_rng(1).random((steps, 3 + model.d))
    shells = np.array(model.potential.radii), np.array(model.potential.heights) / model.T
    ideal = model.q * model.z * model.volume
    counts = births_and_deaths(draws, model.q, float(model.L), ideal, *shells)
    return mean_estimate(counts[steps // 20 :])


SMALL = [
    M(3, 1.0, 0.7, 5, d=1, potential=BUMPY),
    M(3, 1.2, 0.7, 2.5, potential=BUMPY),
    M(2, 0.7, 1, 1.5, potential=SHOULDER),  # thin, or one type would fill it whatever φ is
    M(2, 0.8, 0.2, 2.2, d=3, potential=P.from_function(lambda r: 1 - r, shells=6)),
]


@pytest.mark.parametrize("sampler", SCANS)
@pytest.mark.parametrize("model", SMALL, ids=lambda model: f"d={model.d},q={model.q}")
def test_against_plain_metropolis(model, sampler):
    def sigmas(potential):
        tried = dataclasses.replace(model, potential=potential)
        run = ck.simulate(tried, 20_000, 100, seed=2, sampler=sampler)
        return abs(mean_estimate(run.particles).sigmas_from(metropolis(model)))

    shifted = P(model.potential.radii, np.roll(model.potential.heights, 1))
    assert sigmas(model.potential) < 4 < sigmas(shifted)


@pytest.mark.parametrize("sampler", SCANS)
def test_weights_turn_two_types_into_three(sampler):
    model = dataclasses.replace(SMALL[1], q=2)
    weighted, plain = (
        ck.simulate(model, 40_000, 100, seed=3, sampler=sampler, log_weights=weights)
        for weights in (np.arange(99) * math.log(1.5), None)
    )
    right, wrong = (
        abs(mean_estimate(run.particles).sigmas_from(metropolis(SMALL[1])))
        for run in (weighted, plain)
    )
    assert right < 4 < wrong


@pytest.mark.parametrize("sampler", SCANS)
@pytest.mark.parametrize(("potential", "T"), [(RAMP, 0.3), (BUMPY, 0), (SHOULDER, 1)])
def test_the_low_density_series(potential, T, sampler):
    r = (np.arange(10**5) + 0.5) / 10**5
    bond = potential(r) > 0 if T == 0 else 1 - np.exp(-potential(r) / T)
    z, run = (
        0.002,
        ck.simulate(M(3, 0.002, T, 200, potential=potential), 12_000, 20, seed=4, sampler=sampler),
    )
    series = 3 * z * (1 - 2 * z * np.mean(2 * math.pi * r * bond))
    assert series == pytest.approx(exact.dilute_density(3, z, T, potential))
    found = mean_estimate(run.rho)
    assert abs(found.sigmas_from(series)) < 4 < abs(found.sigmas_from(3 * z))


def insertion_gap(model, sampler, judged_as):
    generator = np.random.default_rng(5)
    gaps = [
        exact.insertion_density(judged_as, frame, generator.random((3000, model.d)) * model.sides)
        - len(frame.positions) / model.volume
        for frame in ck.frames(model, 80, 2, 60, "crystal", 5, sampler)
    ]
    return abs(block_estimate(gaps, 20).sigmas_from(0))


@pytest.mark.parametrize("sampler", SCANS)
@pytest.mark.parametrize(
    "model",
    [
        M(2, 3, 0.5, 30, potential=RAMP),
        M(10, 3, 0.5, (40, 21.5), potential=RAMP),
        M(4, 2, 1, 30, potential=SHOULDER),
        M(3, 2, 0, 30, potential=BUMPY),
        M(3, 2, 0.5, 900, d=1, potential=BUMPY),
        M(2, 1.5, 0.5, 9, d=3, potential=RAMP),
    ],
    ids=lambda model: f"d={model.d},q={model.q}",
)
def test_the_insertion_identity(model, sampler):
    shorter = P(np.multiply(model.potential.radii, 0.9), model.potential.heights)
    wrong = dataclasses.replace(model, potential=shorter)
    assert insertion_gap(model, sampler, model) < 4 < insertion_gap(wrong, sampler, model)


@pytest.mark.parametrize("sampler", SCANS)
@pytest.mark.parametrize("graded", [False, True])
@pytest.mark.parametrize(("d", "L", "z"), [(1, 40, 1.2), (2, 8, 1.5), (3, 4, 0.7)])
def test_a_shorter_step_is_the_step_in_other_units(d, L, z, graded, sampler):
    def measured(model, seed):
        run = ck.simulate(model, 6000, 100, seed=seed, sampler=sampler)
        return mean_estimate(run.particles), mean_estimate(run.clusters)

    def scaled(radius, unit=0.3):  # two shells of nearly one height take the graded route
        potential = P((0.1, radius), (1, 1 + 1e-9 * graded))
        with shortcuts_taken() as taken:
            found = measured(M(3, z / unit**d, 0.5, L * unit, d, potential), 6)
        assert ("pairs" in taken) == graded
        return found

    step = measured(M(3, z, 0.5, L, d), 7)
    right, wrong = (
        max(abs(a.sigmas_from(b)) for a, b in zip(scaled(radius), step, strict=True))
        for radius in (0.3, 0.315)
    )
    assert right < 4 < wrong


@pytest.mark.parametrize("T", [0, 1e-300, 1, 1e300])
def test_no_repulsion_leaves_ideal_gases(T):
    run = ck.simulate(M(3, 1.1, T, 6, potential=P((0.5, 1), (0, 0))), 2000, seed=8)
    assert np.array_equal(run.clusters, run.particles)
    assert abs(mean_estimate(run.rho).sigmas_from(3.3)) < 4
