"""Activity fields and ``count_types``, against answers that share no code with the kernel."""

import contextlib
import copy
import dataclasses
import functools
import itertools
import math
import pickle
from unittest import mock

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import poisson

import cpotts_kernel as ck
from cpotts import walls
from cpotts.analysis.statistics import Estimate
from cpotts_study.book_data import literature
from tests.support import metropolis
from tests.support.models import GRADED, SCANS, name, pixels
from tests.support.run_checks import assert_continues, assert_measured_right, assert_same
from tests.support.series import estimate, worst
from tests.support.shortcuts import tuned_and_plain

M, P = ck.Model, ck.Potential
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def counted(model, sweeps, seed=1, **options):
    return ck.simulate(model, sweeps, 100, "disordered", seed, count_types=True, **options)


def factors_at(model, configuration):
    field, kinds = model.field, configuration.types
    rows = kinds if len(field) > 1 else np.zeros(len(configuration.positions), int)
    if field.ndim == 1:
        return field[rows]
    return field[rows, *(configuration.positions / model.sides * field.shape[1:]).astype(int).T]


@contextlib.contextmanager
def uniform_retyping():
    """Make a wrong sampler, which thins by the field but forgets it when it retypes."""
    tables = ck._field_tables

    def forgetful(model):
        share, log = tables(model)
        return share, np.zeros_like(log)

    with mock.patch.object(ck, "_field_tables", forgetful):
        yield


def both_ways(gap, *arguments):
    """Assert that the kernel passes a comparison, and that uniform retyping fails it."""
    assert gap(*arguments) < 4
    with uniform_retyping():
        assert gap(*arguments) > 4


# Exact cases --------------------------------------------------------------------------

TINY = [
    M(2, 1.5, 0, 1.2, field=[1, 0.6]),
    M(3, 1.5, 2, (1.3, 0.7), field=[0.5, 1.4, 0.9]),
    M(3, 1.2, 0, 1.9, d=1, field=pixels(3, 5)),
    M(2, 2, 1, 1.7, d=1, field=pixels(2, 3)),
    M(3, 1.8, 0, (1.5, 0.9), field=pixels(3, 2, 5)),
    M(3, 2.5, 3, (0.8, 1.6), field=pixels(3, 4, 3)),
    M(2, 2, 0, 1.1, d=3, field=[0.7, 1]),
    M(3, 2, 0, (1.2, 0.9, 1), field=pixels(3, 2, 3, 2)),
    M(2, 3, 1.5, (0.6, 1.2, 1.3), field=pixels(2, 3, 1, 2)),
    M(3, 1.5, 1, 1.2, field=[1, 0, 0.5]),
    M(2, 1.5e300, 0, 1.2, field=[1e-300, 0.6e-300]),
    M(2, 1.5e-300, 1, 1.2, field=1e300 * pixels(2, 2, 2)),
]


def tiny_box_gap(model, sweeps=20_000):
    """Where all pairs interact, Poisson counts are weighted by s^(unlike pairs)."""
    means = model.z * model.field.reshape(model.q, -1).mean(axis=1) * model.volume
    counts = np.indices([30] * model.q).reshape(model.q, -1).T
    total, s = counts.sum(axis=1), math.exp(-1 / model.T) if model.T else 0.0
    weights = poisson.pmf(counts, means).prod(axis=1) * s ** ((total**2 - (counts**2).sum(1)) // 2)
    weights /= weights.sum()
    law, run = np.bincount(total, weights), counted(model, sweeps)
    common = np.flatnonzero(law > 0.02)
    columns = [*run.type_counts.T, *(run.particles == n for n in common)]
    return worst(columns, [*weights @ counts, *law[common]])


@pytest.mark.parametrize("model", TINY, ids=name)
def test_a_tiny_box_has_the_exact_counts_and_law(model):
    both_ways(tiny_box_gap, model)


def line_gap(activities, as_pixels, sweeps=1500):
    def pressure(a, b):
        return brentq(lambda p: (p - a) * (p - b) - a * b * math.exp(-2 * p), max(a, b), a + b)

    (a, b), h = activities, 1e-4
    known = [
        (pressure(a * (1 + h), b) - pressure(a * (1 - h), b)) / (2 * h),
        (pressure(a, b * (1 + h)) - pressure(a, b * (1 - h))) / (2 * h),
    ]
    field = np.outer(activities, np.ones(7)) if as_pixels else activities
    return worst(counted(M(2, 1, L=900, d=1, field=field), sweeps).type_counts.T / 900, known)


@pytest.mark.parametrize(("activities", "as_pixels"), [((1.2, 0.8), False), ((0.9, 1), True)])
def test_the_line_with_two_activities(activities, as_pixels):
    both_ways(line_gap, activities, as_pixels)


def ideal_gas_gap(model, sampler, field):
    """Without repulsion, the counts of all pixels and sweeps are independent and Poisson."""
    edges = [np.linspace(0, L, n + 1) for L, n in zip(model.sides, field.shape[1:], strict=True)]
    frames = list(ck.frames(model, 150, seed=2, sampler=sampler))
    points = np.concatenate([np.column_stack([f.types, f.positions]) for f in frames])
    found = np.histogramdd(points, [np.arange(model.q + 1), *edges])[0]
    means = len(frames) * model.z * model.volume / field[0].size * field
    return np.max(abs(found - means) / np.sqrt(np.maximum(means, 1e-9)))


@pytest.mark.parametrize(
    ("sides", "shape"), [((31,), (7,)), ((9.5, 4), (3, 5)), ((3, 5.5, 4), (4, 2, 3))]
)
@pytest.mark.parametrize(("q", "sampler"), [(1, SCANS[0]), (1, SCANS[1]), (2, SCANS[0])])
def test_an_ideal_gas_follows_the_field_pixel_by_pixel(sides, shape, q, sampler):
    field = pixels(q, *shape)
    model = M(q, 3, 1, sides, potential=P([1], [0]) if q > 1 else None, field=field)
    assert ideal_gas_gap(model, sampler, field) < 4
    # The same numbers with the axes in the other order, or mirrored on the line.
    turned = field.transpose(0, *range(len(shape), 0, -1)) if shape[1:] else field[:, ::-1]
    assert ideal_gas_gap(dataclasses.replace(model, field=turned), sampler, field) > 4


def common_field_gap(q, sampler, spoil=1, sweeps=20_000):
    """In a tiny box at T = 0, Z = 1 + q (exp(∫z) - 1) for any real q."""
    model = M(q, 0.9, 0, (1.5, 0.9), field=pixels(1, 3, 2))
    law = poisson.pmf(range(40), 0.9 * model.volume * model.field.mean()) * ([1] + 39 * [q])
    run = ck.simulate(dataclasses.replace(model, q=q * spoil), sweeps, 50, seed=3, sampler=sampler)
    return worst([run.particles == n for n in range(4)], law[:4] / law.sum())


@pytest.mark.parametrize(("q", "sampler"), [(3, SCANS[0]), (3, SCANS[1]), (1.6, SCANS[1])])
def test_a_common_field_in_a_tiny_box(q, sampler):
    assert common_field_gap(q, sampler) < 4 < common_field_gap(q, sampler, spoil=4 / 3)


def test_a_common_factor_on_the_line_with_real_q():
    q, z = 2.5, 1.2
    p = brentq(lambda p: z * (1 + (q - 1) * math.exp(-p)) - p, 0, q * z)
    right, wrong = (
        worst([ck.simulate(model, 800, 50, seed=4, sampler=SCANS[1]).rho], [p / (1 + p - z)])
        for model in (M(q, 4, L=900, d=1, field=[[f] * 3]) for f in (0.3, 0.306))
    )
    assert right < 4 < wrong


def huge_cluster_gap(scale, shape):
    """So dense a box is one cluster, whose type has odds exp(∫z_a) to within e^(-πz)."""
    field = np.multiply.outer([scale, 1.001 * scale], np.ones(shape))
    counts = ck.simulate(M(2, 7 / scale, L=12, field=field), 600, seed=5, count_types=True)
    return worst([counts.type_counts[:, 1] > 500], [1 / (1 + math.exp(-0.001 * 7 * 144))])


@pytest.mark.parametrize("shape", [(), (2, 3)])
@pytest.mark.parametrize("scale", [1e-300, 1e300])
def test_a_huge_cluster_has_the_right_odds_at_any_scale(scale, shape):
    both_ways(huge_cluster_gap, scale, shape)


# Other samplers -----------------------------------------------------------------------

WARM = [
    M(2, 1.6, 0.7, 7.3, d=1, potential=GRADED, field=pixels(2, 5)),
    M(4, 1.2, 1, 3.5, d=1, potential=GRADED, field=pixels(4, 9)),
    M(2, 1.3, 0.5, (4.2, 2.6), potential=GRADED, field=pixels(2, 3, 5)),
    M(3, 1.1, 0.8, (3.3, 4.4), potential=GRADED, field=pixels(3, 4, 3)),
    M(3, 0.8, 0.7, (3.1, 2.2, 2.6), potential=GRADED, field=pixels(3, 2, 4, 3)),
    M(3, 1, 0, (3.2, 3.5), field=pixels(3, 5, 2)),
]


@functools.cache
def by_metropolis(model, samples=20_000):
    return metropolis.type_counts(model, samples, 60, seed=6)


def metropolis_gap(model, sweeps=15_000):
    def columns(counts):
        return [*counts.T, counts.sum(axis=1), counts.sum(axis=1) ** 2, (counts**2).sum(axis=1)]

    known = map(estimate, columns(by_metropolis(model)))
    return worst(columns(counted(model, sweeps).type_counts), known)


@pytest.mark.parametrize("model", WARM, ids=name)
def test_metropolis_agrees(model):
    both_ways(metropolis_gap, model)


def test_metropolis_itself_has_the_exact_counts_of_a_tiny_box():
    model = TINY[4]
    means = model.z * model.volume * model.field.mean(axis=(1, 2))
    known = means * np.exp(means) / (1 + np.expm1(means).sum())
    counts = by_metropolis(model).T
    assert worst(counts, known) < 4 < worst(counts, 1.1 * known)


def spatstat_gap(case, sweeps=3000):
    rows = literature("spatstat_counts").query("case == @case")
    first = next(rows.itertuples())
    model = M(first.q, 1, first.T, first.L, field=[float(z) for z in first.activities.split()])
    counts = counted(walls.free(model) if first.walls == "free" else model, sweeps).type_counts
    return worst(counts.T[rows["type"].astype(int)], map(Estimate, rows["count"], rows["error"]))


@pytest.mark.parametrize("case", ["torus", "square"])
def test_spatstat_agrees(case):
    both_ways(spatstat_gap, case)


# Zeros and extremes -------------------------------------------------------------------


@pytest.mark.parametrize("start", ck.STARTS)
@pytest.mark.parametrize(
    ("model", "sampler"),
    [
        (M(3, 2, 0, 9, field=[0, 1, 0.9]), SCANS[0]),
        (M(2, 2, 0.5, 41.3, d=1, field=pixels(2, 30, zeros=0.5)), SCANS[0]),
        (M(4, 3, 0, (13, 7.7), field=pixels(4, 9, 20, zeros=0.5)), SCANS[0]),
        (M(3, 2, 1, (5, 4, 6.1), potential=GRADED, field=pixels(3, 2, 7, 3, zeros=0.5)), SCANS[0]),
        (M(3, 3, 0, (13, 7.7), field=pixels(1, 9, 20, zeros=0.5)), SCANS[1]),
        (M(7.5, 2, 1, (5, 4, 6.1), field=pixels(1, 2, 7, 3, zeros=0.5)), SCANS[1]),
    ],
    ids=name,
)
def test_no_particle_is_ever_where_it_has_no_activity(model, sampler, start):
    first = ck.initial_configuration(model, start, 7)
    for frame in [first, *ck.frames(model, 15, start=start, seed=7, sampler=sampler)]:
        assert len(frame.positions) and factors_at(model, frame).all()


@pytest.mark.parametrize("typed", [False, True])
@pytest.mark.parametrize(("rows", "sampler"), [(20, SCANS[0]), (1, SCANS[1])])
def test_a_given_start_loses_just_what_the_field_forbids(rows, sampler, typed):
    """The random scan would keep a third of them through a sweep."""
    model = M(20, 1, 3, (9, 7), field=pixels(rows, 4, 3, zeros=0.5))
    generator = np.random.default_rng(8)
    points, kinds = generator.random((90, 2)) * model.sides, generator.integers(20, size=90) * typed
    allowed = factors_at(model, ck.Configuration(points, kinds)) > 0
    whole, part = (
        ck.simulate(
            model, 1, 0, ck.Configuration(points[i], kinds[i] if typed else None), 8, sampler
        )
        for i in (slice(None), allowed)
    )
    assert_same(whole, part)
    assert not allowed.all() and factors_at(model, whole.final).all()


@pytest.mark.parametrize("start", ck.STARTS)
@pytest.mark.parametrize("sampler", SCANS)
@pytest.mark.parametrize("field", [[0], [0, 0, 0], np.zeros((3, 2, 5)), [5e-324]], ids=np.shape)
def test_an_empty_field_leaves_an_empty_box(field, sampler, start):
    run = ck.simulate(M(3, 2, 0.5, 7, field=field), 5, 2, start, 1, sampler)
    assert not np.any([run.particles, run.rho, run.gamma, run.clusters, run.d_perc])
    assert run.final.positions.shape == (0, 2) and run.graph().count == 0


@pytest.mark.parametrize(
    ("z", "field"),
    [
        (1.5, [0, 1, 0]),
        (1.5, [1e-300, 1, 5e-324]),
        (1.5e-30, [1, 1e30, 1]),
        (1.5e300, [0, 1e-300, 0]),
    ],
)
@pytest.mark.parametrize("shape", [(), (2, 1)])
def test_a_type_alone_is_an_ideal_gas(z, field, shape):
    counts = counted(
        M(3, z, 0, 8, field=np.multiply.outer(field, np.ones(shape))), 1000
    ).type_counts
    assert not counts[:, [0, 2]].any()
    assert worst([counts[:, 1]], [96]) < 4 < worst([counts[:, 1]], [99])


@pytest.mark.parametrize("shape", [(), (3, 2)])
def test_a_cluster_of_tens_of_thousands_turns_to_the_favoured_type(shape):
    start = ck.initial_configuration(M(2, 8, L=60), "ordered", 9)
    model = M(2, 8, L=60, field=np.multiply.outer([1, 1.5], np.ones(shape)))
    counts = ck.simulate(model, 2, 0, start, 9, count_types=True).type_counts
    assert np.all(counts[:, 0] < 10) and np.all(counts[:, 1] > 25_000)


def test_one_bright_pixel_outgrows_the_first_arrays():
    field = np.zeros((2, 40, 30))
    field[1, 7, 20] = 1
    tuned, plain, _ = tuned_and_plain(M(2, 6000, 0, (2, 1.5), field=field), 100, seed=1)
    assert_same(tuned, plain)
    assert worst([tuned.particles], [15]) < 4 < worst([tuned.particles], [18])


# Starts -------------------------------------------------------------------------------


@pytest.mark.parametrize("start", ck.STARTS[:2])
@pytest.mark.parametrize("rows", [1, 3])
def test_a_poisson_start_follows_the_field(start, rows):
    field = pixels(rows, 2, 3)
    found = ck.initial_configuration(M(3, 500, 0, (12, 5), field=field), start, 10)
    points = np.column_stack([found.types, found.positions])
    counts = np.histogramdd(points, (3, 2, 3), [(0, 3), (0, 12), (0, 5)])[0]
    favoured = np.arange(3) == field.sum(axis=(1, 2)).argmax()
    means = (
        5000 * field * (favoured[:, None, None] if start == "ordered" else np.ones((3, 1, 1)) / 3)
    )
    assert np.all(abs(counts - means) <= 4 * np.sqrt(means))
    assert np.any(abs(counts - 1.1 * means) > 4 * np.sqrt(1.1 * means))


@pytest.mark.parametrize("start", ck.STARTS)
def test_a_named_start_is_the_initial_configuration(start):
    model = WARM[3]
    given = ck.initial_configuration(model, start, 11)
    assert_same(ck.simulate(model, 3, 0, start, 11), ck.simulate(model, 3, 0, given, 11))


# Bits ---------------------------------------------------------------------------------


@pytest.mark.parametrize("start", ck.STARTS)
@pytest.mark.parametrize("sampler", SCANS)
@pytest.mark.parametrize(
    "model", [M(3, 1.9, L=30), M(2, 1, 0.5, 5, 3), M(3, 2, 1, 1.5, 1)], ids=name
)
def test_a_field_of_ones_gives_the_bits_of_none(model, sampler, start):
    """Several pixels would draw a number for each particle, so give the law but not the bits."""
    bare = ck.simulate(model, 6, 1, start, 12, sampler)
    for shape in (1,), (model.q,), (model.q,) + (1,) * model.d:
        run = ck.simulate(
            dataclasses.replace(model, field=np.ones(shape)), 6, 1, start, 12, sampler
        )
        np.testing.assert_equal(dict(run.state._arrays), dict(bare.state._arrays))
        assert np.array_equal(run.d_perc, bare.d_perc)


@pytest.mark.parametrize(
    ("model", "sweeps", "due"),
    [
        (M(2, 1.8, 0, 300.5, d=1, field=pixels(2, 40)), 30, {"rows"}),
        (M(2, 1.8, 0, (40, 33.3), field=[1, 0.97]), 10, {"rows"}),
        (M(2, 2.5, 0.5, 31, potential=GRADED, field=pixels(2, 7, 50)), 10, {"rows", "pairs"}),
        (M(4, 2, 0, (2.5, 3), field=pixels(4, 2, 2)), 200, {"cover"}),
        (M(5, 2.3, 0, 35, field=[1, 0, 0.9, 1.1, 0.01]), 10, {"cover"}),
        (M(4, 2.5, 0.5, (50, 21), field=pixels(4, 9, 4)), 10, {"cover"}),
        (M(3, 3, 0.5, 27, potential=GRADED, field=pixels(3, 5, 6)), 10, {"cover", "pairs"}),
        (M(3, 8, 2, 9, field=pixels(3, 3, 3)), 20, {"cover", "spill"}),
        (M(3, 1.2, 0.5, (11, 9, 10), field=pixels(3, 4, 3, 5)), 5, {"rows"}),
        (M(2, 1.7, 0, (190, 180), field=pixels(2, 60, 45)), 2, {"large rows"}),
        (M(4, 2, 0.5, (190, 180), field=pixels(4, 60, 45)), 2, {"large cover"}),
        (M(2.5, 2, 0.5, (40, 33), field=pixels(1, 6, 5)), 6, {"rows"}),
        (
            M(3.5, 1, 1, (9, 8, 13), potential=GRADED, field=pixels(1, 2, 3, 4)),
            4,
            {"rows", "pairs"},
        ),
    ],
    ids=name,
)
def test_tuned_equals_plain(model, sweeps, due):
    whole = isinstance(model.q, int)
    options = {"sampler": SCANS[not whole], "count_types": whole}
    tuned, plain, taken = tuned_and_plain(model, sweeps, 1, "disordered", 13, **options)
    assert_same(tuned, plain)
    assert due | {"batches", "fans"} <= taken


CHAINS = [
    (M(2, 1.8, 0, (30, 21), field=[1, 0.95]), {"count_types": True}),
    (M(4, 2.5, 0.5, (25, 19), potential=GRADED, field=pixels(4, 5, 3)), {"count_types": True}),
    (M(3, 1.2, 1, (4, 1.5, 5), field=pixels(3, 2, 2, 3)), {}),
    (M(2.5, 2, 0.5, 60, d=1, field=pixels(1, 11)), {"sampler": SCANS[1]}),
    (M(3, 2, 0, 12, field=pixels(1, 3, 4)), {"sampler": SCANS[1]}),
]


@pytest.mark.parametrize(("model", "options"), CHAINS, ids=name)
def test_a_split_run_equals_the_unbroken_one(model, options, tmp_path):
    assert_continues(model, tmp_path, **options)


def test_a_state_refuses_a_model_with_another_field():
    model = WARM[2]
    state = ck.simulate(model, 1, seed=1).state
    for field in None, model.field[::-1]:
        with pytest.raises(ValueError, match="^start continues"):
            ck.simulate(dataclasses.replace(model, field=field), 1, start=state)
    for field in -model.field, model.field[:, 0]:
        with pytest.raises(ValueError, match="usable state.*field must"):
            ck.State.from_arrays(state.to_arrays() | {"field": field})


@pytest.mark.parametrize("start", ck.STARTS)
@pytest.mark.parametrize("model", [*WARM, M(3, 2, 0.5, 11, field=[1, 0.9, 0.8])], ids=name)
def test_the_graph_and_the_measurements_match_brute_force(model, start):
    assert_measured_right(ck.simulate(model, 1, 5, start, 15))


# The model ----------------------------------------------------------------------------


def test_models_are_equal_if_their_fields_are():
    field = np.arange(12).reshape(2, 3, 2)
    model = M(2, 1, L=4, field=field)
    strided = np.repeat(field, 2, axis=2)[..., ::2]
    for form in (
        field.tolist(),
        field.astype(np.float32),
        field.astype(">f8"),
        np.asfortranarray(field),
        np.ma.array(field),
        np.where(field, field, -0.0),
        strided,
    ):
        twin = M(2, 1, L=4, field=form)
        assert twin == model and hash(twin) == hash(model)
        assert type(twin.field) is np.ndarray and twin.field.tobytes() == model.field.tobytes()
    others = [None, field[::-1], field + 1e-9, field[:1], field.reshape(2, 2, 3), [1, 1], [1]]
    models = [model, *(M(2, 1, L=4, field=other) for other in others)]
    assert all(a != b for a, b in itertools.combinations(models, 2))
    assert len(set(models)) == len(models) and model != "model"
    assert M(2, 1, L=4, field=[True, False]) == M(2, 1, L=4, field=(1, 0))


def test_models_that_differ_in_pixels_alone_do_not_share_their_tables():
    for kind in 0, 1, 0:
        assert set(ck.simulate(M(2, 2, L=5, field=np.eye(2)[kind]), 1, seed=1).final.types) == {
            kind
        }


def test_a_model_shows_a_short_field_and_names_a_long_one():
    model = M(2, 1.5, L=4, field=[1, 0.9], background=P([0.5], [2]))
    assert eval(repr(model), {"Model": M, "Potential": P}) == model
    assert "field" not in repr(M(2, 1.5, L=4))
    assert "field=<array of shape (2, 30, 40)>" in repr(M(2, 1, L=4, field=np.ones((2, 30, 40))))


def test_replace_keeps_the_field_and_checks_it_again():
    model = M(2, 1.5, L=4, field=pixels(2, 3, 2))
    assert dataclasses.replace(model, z=2, L=5) == M(2, 2, L=5, field=model.field)
    assert dataclasses.replace(model, field=None) == M(2, 1.5, L=4)
    for change in {"q": 3}, {"q": 2.5}, {"d": 3}:
        with pytest.raises(ValueError, match="^field must have the shape"):
            dataclasses.replace(model, **change)


def test_a_model_owns_its_field():
    given = np.array([1, 0.5])
    model = M(2, 1.5, L=4, field=given)
    given[0] = 7
    ck.simulate(model, 1, seed=1).state.to_arrays()["field"][0] = 7
    assert model.field.tolist() == [1, 0.5]
    with pytest.raises(ValueError, match="read-only"):
        model.field[0] = 7
    with pytest.raises(dataclasses.FrozenInstanceError):
        model.field = given


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda model: pickle.loads(pickle.dumps(model))])
def test_a_copied_model_cannot_be_changed_either(clone):
    """Its tables are cached, so a changed field would be ignored without a word."""
    assert not clone(M(2, 1.5, L=4, field=[1, 0.5])).field.flags.writeable


# Counting -----------------------------------------------------------------------------


@pytest.mark.parametrize("tuned", [True, False])
@pytest.mark.parametrize(
    ("model", "weights"),
    [
        (M(1, 1, L=4), None),
        (M(3, 1.9, L=9), None),
        (M(300, 0.01, 1, 5, 3), None),
        (M(3, 1e-9, L=4), None),
        (M(3, 1.5, 0.5, 6), 2.0 * np.arange(60)),
        (M(3, 2, 0.5, 6, background=P([0.4], [math.inf])), 2.0 * np.arange(60)),
        (WARM[3], None),
    ],
    ids=name,
)
def test_type_counts_are_those_of_the_frames(model, weights, tuned):
    options = {"seed": 16, "log_weights": weights}
    run = ck.simulate(model, 12, 4, **options, count_types=True, tuned=tuned)
    frames = [np.bincount(f.types, minlength=model.q) for f in ck.frames(model, 16, **options)]
    assert np.array_equal(run.burn_in.type_counts, frames[:4])
    assert np.array_equal(run.type_counts, frames[4:])
    assert np.array_equal(run.type_counts[-1], np.bincount(run.final.types, minlength=model.q))
    assert np.array_equal(run.type_counts.sum(axis=1), run.particles)
    uncounted = ck.simulate(model, 12, 4, **options, tuned=tuned)
    assert uncounted.type_counts is None and uncounted.burn_in.type_counts is None
    assert_same(dataclasses.replace(run), uncounted)  # a copy of the fields has no counts


def test_no_burn_in_has_no_rows_of_counts():
    run = ck.simulate(M(3, 1, L=4), 2, seed=1, count_types=np.True_)
    assert (run.burn_in.type_counts.shape, run.type_counts.shape) == ((0, 3), (2, 3))


# Refusals -----------------------------------------------------------------------------


@pytest.mark.parametrize(
    ("field", "options", "error", "message"),
    [
        ([1, 0.9], {"sampler": "birth-death"}, ValueError, "field must be alike"),
        (pixels(1, 2, 2), {"sampler": "birth-death"}, ValueError, "field must be the same"),
        ([1, 0.9], {"sampler": SCANS[1]}, ValueError, "field must be alike"),
        (pixels(2, 2, 2), {"sampler": SCANS[1]}, ValueError, "field must be alike"),
        ([1, 0.9], {"log_weights": [0, 1]}, ValueError, "field must be alike .* reversible"),
        (None, {"count_types": True, "sampler": SCANS[1]}, ValueError, "count_types .* no types"),
        (None, {"count_types": True, "sampler": "birth-death"}, ValueError, "count_types .* no"),
        (None, {"count_types": 1}, TypeError, "count_types must"),
        (None, {"count_types": "no"}, TypeError, "count_types must"),
    ],
)
def test_what_cannot_be_sampled_is_refused_by_name(field, options, error, message):
    model = M(2, 1, L=3, field=field)
    with pytest.raises(error, match=f"^{message}"):
        ck.simulate(model, 1, seed=1, **options)
    if "count_types" not in options:
        with pytest.raises(error, match=f"^{message}"):
            ck.frames(model, 1, seed=1, **options)


def test_real_q_takes_only_a_common_field():
    for field in [1, 1], [1, 1, 1]:
        with pytest.raises(ValueError, match="^field must .* not whole"):
            M(2.5, 1, L=3, field=field)


def test_too_many_counts_are_refused():
    with pytest.raises(ValueError, match="^count_types takes at most"):
        ck.simulate(M(10**6, 1e-6, L=3), 600, 600, seed=1, count_types=True)


@pytest.mark.parametrize(
    ("field", "error"),
    [
        ([1, -1e-300], ValueError),
        ([1, math.nan], ValueError),
        ([math.inf], ValueError),
        ([[[1, 1], [1, -2]]], ValueError),
        (0.5, ValueError),
        ([], ValueError),
        ([1, 1, 1], ValueError),
        (np.ones((2, 4)), ValueError),
        (np.ones((3, 4, 4)), ValueError),
        (np.ones((2, 0, 4)), ValueError),
        (np.ones((2, 2, 2, 2)), ValueError),
        ([[[1, 1], [1]]], ValueError),
        ([1, np.ones((2, 2))], ValueError),
        (np.ma.array([1, 1], mask=[0, 1]), ValueError),
        ([np.ma.masked_equal(np.eye(2), 0)], ValueError),
        (np.broadcast_to(1.0, (2, 10**6, 10**6)), ValueError),
        (
            [np.broadcast_to(1.0, (10**7, 10**7))] * 2,
            ValueError,
        ),
        (
            [1, 10**400],
            ValueError,
        ),
        ("1 0.9", TypeError),
        (["1", "0.9"], TypeError),
        ([1, None], TypeError),
        ([1, 1j], TypeError),
        ({0: 1, 1: 0.9}, TypeError),
        (math.cos, TypeError),
    ],
    ids=itertools.count(),
)
def test_a_bad_field_is_refused_by_name(field, error):
    with pytest.raises(error, match="^field"):
        M(2, 1, L=3, field=field)


@pytest.mark.parametrize(
    "model",
    [
        M(2, 1, L=3, field=[1, 1e30]),
        M(2, 1e300, L=3, field=[1e308, 1.7e308]),
        M(2, 1, L=3, field=np.full((2, 3, 3), 1.7e308)),
        M(2, 1, L=3, field=[1, 1e308], background=P([0.5], [math.inf])),
        M(2, 1e300, L=3, field=[1, 1e308], background=P([0.5], [math.inf])),
        M(1, 1, L=1, field=1e9 * np.eye(1, 10**4).reshape(1, 100, 100)),  # only its peak is absurd
    ],
    ids=name,
)
def test_an_absurd_field_meets_a_size_limit(model):
    for attempt in ck.check, functools.partial(ck.initial_configuration, start="ordered"):
        with pytest.raises(ValueError, match="field of up to .* size limit"):
            attempt(model)


def test_weights_that_stand_for_none_are_no_reason_to_refuse():
    model = M(2, 1.5, L=4, field=[1, 0.5])
    runs = (ck.simulate(model, 20, seed=1, log_weights=weights) for weights in (None, [0]))
    assert np.array_equal(*(run.particles for run in runs))


def test_the_crystal_follows_the_activity_however_it_is_split():
    models = (M(2, z, L=20, field=[2 / z]) for z in (2, 0.02, 1e-6))
    assert {len(ck.initial_configuration(model, "crystal").positions) for model in models} == {361}
