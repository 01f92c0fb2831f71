"""Coupling from the past gives exactly the model's law, and three near misses do not."""

import _thread
import pickle
import threading
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import chisquare

import cpotts
import cpotts_kernel as ck
from cpotts.analysis import exact
from tests.support.models import GRADED, M, P, pixels
from tests.support.tiny_box import law_of_counts

FOUR_SIGMA = 6e-5
TINY = [M(2, 1.5, 0, 1.2), M(2, 1.5, 1, 1.2, field=[1, 0.6])]
SAMPLES = 3000


def counts_of(frames):
    return np.array([np.bincount(frame.types, minlength=2) for frame in frames])


def p_value(model, counts):
    """Compare the joint law of the two counts with the exact one. Rare pairs are pooled."""
    _, _, weights = law_of_counts(model)
    expected = weights / weights.sum() * len(counts)
    seen, common = np.bincount(counts @ [25, 1], minlength=25**2), expected > 10
    return chisquare(*([*x[common], x[~common].sum()] for x in (seen, expected))).pvalue


@pytest.mark.quick
@pytest.mark.parametrize("model", TINY, ids=["cold", "warm"])
def test_the_two_counts_follow_the_exact_law(model):
    assert p_value(model, counts_of(ck.perfect_samples(model, SAMPLES, seed=1))) > FOUR_SIGMA


def toy_sample(model, generator, fault=None):
    """Couple the counts alone, which is all that matters where all pairs interact."""
    s, means = exact.pair_weight(model.T), model.z * model.volume * np.ones(2)
    means *= 1 if model.field is None else model.field
    coins, passes = {}, 2

    def redraw(number, others):
        if number not in coins:
            coins[number] = generator.random(generator.poisson(means[1 - number % 2]))
        return np.array([np.sum(coins[number] < s**count) for count in others])

    if fault == "stops where a forward run meets":
        chains, number = redraw(0, [0, 0]) * [1, 0], -1
        while (chains := redraw(number, chains))[0] != chains[1]:
            number -= 1
        return (chains[0], redraw(number - 1, chains)[0])[:: 1 if number % 2 else -1]
    while True:
        if fault == "draws new coins":
            coins.clear()
        chains = redraw(passes - 1, [0, 0]) * [1, 0]
        if fault == "starts from a Poisson sample":
            chains = redraw(passes - 1, [0, generator.poisson(means[1])])
        for number in range(passes - 2, 0, -1):
            chains = redraw(number, chains)
        if chains[0] == chains[1]:
            return chains[0], redraw(0, chains)[0]
        passes *= 2


@pytest.mark.parametrize(
    "fault",
    [None, "stops where a forward run meets", "draws new coins", "starts from a Poisson sample"],
)
def test_the_same_test_rejects_wrong_samplers(fault):
    generator = np.random.default_rng(1)
    found = [
        p_value(model, np.array([toy_sample(model, generator, fault) for _ in range(SAMPLES)]))
        for model in TINY
    ]
    assert (min(found) > FOUR_SIGMA) == (fault is None)


def test_the_ring_has_its_density():
    frames = ck.perfect_samples(M(2, 1.2, L=40, d=1), 1500, seed=1)
    found = cpotts.mean(frames, lambda frame: len(frame.types) / 40)
    assert abs(found.sigmas_from(exact.ring_density(2, 1.2, 40))) < 4 < 0.02 / found.error


@settings(max_examples=40)
@given(
    st.sampled_from([(9.0,), (1.5, 1.5), (6.0, 6.0), (14.0, 5.5), (3.3, 3.3, 4.0)]),
    st.sampled_from([(0, None), (0.7, None), (1, GRADED), (0, P([0.3, 0.6, 0.9], [1, 0, 1]))]),
    st.sampled_from(["none", "pixels", "free", "one type"]),
    st.integers(0, 2**32),
)
def test_the_chains_are_in_order_after_every_step(sides, repulsion, kind, key):
    field = pixels(2, *[3] * len(sides)) if kind == "pixels" else None
    model = M(2, 1.7, repulsion[0], sides, potential=repulsion[1], field=field)
    model = {"free": cpotts.walls.free, "one type": cpotts.walls.of_type}.get(kind, lambda m: m)(
        model
    )
    *bundles, two = ck._new_couple(model, np.uint64(key), np.zeros(1, np.int64), 5000)
    for step in range(40):
        ck._couple(*bundles, two, 40, step, step + 1)
        upper, lower = (
            set(two.latest[k, : two.counts[k]][["cell", "x", "y", "z"]].tolist()) for k in (0, 1)
        )
        assert lower <= upper if step % 2 == 0 else upper <= lower
        if upper == lower:  # from here on only one of them is run
            break


@pytest.mark.parametrize(
    "model",
    [
        cpotts.walls.facing(M(2, 1.2, L=5, field=[1, 0.7])),
        cpotts.walls.free(M(2, 2, 0.5, 3, 3, GRADED, field=[0.6, 1])),
    ],
    ids=["plane", "cube"],
)
def test_it_agrees_with_the_cluster_algorithm(model):
    perfect = cpotts.mean(counts_of(ck.perfect_samples(model, 800, seed=1)))
    run = ck.simulate(model, 20_000, 100, seed=2, count_types=True)
    assert abs(perfect.sigmas_from(cpotts.mean(run, run.type_counts))).max() < 4


def test_area_interaction_agrees_with_spatstat():
    patterns = cpotts.area_interaction(100, 6, 0.06, seed=1, nsim=400, perfect=True)
    found = cpotts.mean(map(len, patterns))
    assert abs(found.sigmas_from(cpotts.Estimate(595.7, 1.2))) < 4
    mask = np.hypot(*np.mgrid[-1:1:50j, -1:1:50j]) < 1
    points = cpotts.area_interaction(30, 10, 0.05, seed=1, mask=mask, perfect=True)
    assert len(points) and np.hypot(*(points - 0.5).T).max() < 0.52


def test_a_sample_depends_only_on_the_seed_and_its_number(monkeypatch):
    model = M(2, 1.3, L=8)
    few = list(ck.perfect_samples(model, 3, seed=1))
    monkeypatch.setattr(ck, "_room_for", lambda _: 16)
    monkeypatch.setattr(ck, "_FIRST_SWEEPS_BACK", 3)
    more = list(ck.perfect_samples(model, 5, seed=1, max_sweeps=10**4))
    for one, other in zip(few, more, strict=False):
        assert np.array_equal(one.positions, other.positions) and one.sweeps_back % 8 == 0
    assert len({frame.positions.tobytes() for frame in more}) == 5


def test_they_are_frames_like_any_others(tmp_path):
    model = M(2, 1, L=7)
    frames = pickle.loads(pickle.dumps(list(ck.perfect_samples(model, 40, seed=1))))
    assert cpotts.plot(frames[0]).axes and cpotts.write_gsd(tmp_path / "a.gsd", model, frames) == 40
    assert cpotts.pair_correlations(model, frames, 1, 4).unlike == [(0, 0)] * 4
    assert frames[0].sweeps_back >= 8 and cpotts.mean(frames, lambda f: len(f.types), z=1.01).error


def test_the_ordered_phase_ends_in_an_error_and_in_little_memory():
    model, reports = M(2, 4, L=8), []
    next(ck.perfect_samples(M(2, 1, L=8), 1))
    tracemalloc.start()
    with pytest.raises(RuntimeError, match="within 5,000 sweeps.* use simulate"):
        next(
            ck.perfect_samples(model, 1, 1, max_sweeps=5000, progress=lambda *x: reports.append(x))
        )
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert reports[-1] == (5000, 5000) and peak < 5000 * model.z * model.volume * 8


def test_ctrl_c_stops_it():
    next(ck.perfect_samples(M(2, 1, L=8), 1))
    threading.Timer(0.3, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        next(ck.perfect_samples(M(2, 4, L=16), 1, 1, max_sweeps=10**8))


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (M(3, 1, L=4), {}, "q must be 2, not 3, .* keeps configurations in order"),
        (M(2, 1, L=4, background=P([0.3], [1])), {}, "background must be left out"),
        (M(2, 1, L=4), {"log_weights": [0, 1]}, "log_weights must be left out"),
        (M(2, 1, L=4), {"max_sweeps": 0}, "max_sweeps must"),
    ],
)
def test_refusals(model, options, message):
    with pytest.raises(ValueError, match=message):
        ck.perfect_samples(model, 1, **options)
