"""Learning weights, keeping weighted runs, and taking the weights out again."""

import dataclasses
import io
import math
import shutil
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import cpotts_kernel as ck
from cpotts import cli
from cpotts.analysis import weights
from cpotts.analysis.pressure import equal_pressures
from cpotts.analysis.results import Result
from cpotts.analysis.reweighting import Histograms
from cpotts.analysis.statistics import ShortRunWarning
from cpotts.campaigns import archive, verification
from cpotts.campaigns._pieces import advance
from cpotts.campaigns.campaign import CampaignError, read_campaign
from cpotts.campaigns.runner import run_campaign
from cpotts.campaigns.summary import summarize
from cpotts.runs import _joint as joint
from cpotts.runs.spec import RunSpec
from cpotts.runs.weight_table import WeightTable
from tests.support.paths import FORMAT_1, FORMAT_2
from tests.support.short_campaigns import simulated, specs
from tests.support.tiny_box import tiny_box_law

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

SMALL = "q = 10; z = 2.56; L = 5; burn_in = 1010; sweeps = 500"
RUGGED = "weights = { log = [0, -0.5, 1, 0.5, 2.5, 2, 3.5, 3] }"


def with_weights_left_in(run):
    spec = dataclasses.replace(run.spec, weights="none")
    return dataclasses.replace(run, spec=spec, data=run.data | {"weight_log": np.zeros(0)})


# Learning -----------------------------------------------------------------------------


@pytest.mark.parametrize(
    ("model", "sampler"),
    [
        (ck.Model(3, 1.9, L=8), "systematic"),
        (ck.Model(20, 3.2, L=6), "systematic"),  # 8% above the transition
        (ck.Model(20, 2.75, L=6), "systematic"),  # and 7% below it
        (ck.Model(7.5, 2.39, L=6), "random-scan"),
        (ck.Model(5, 1.42, L=5, d=3), "systematic"),
        (ck.Model(5, 3.9, 1.5, 5), "systematic"),
    ],
    ids=str,
)
def test_learned_weights_flatten_the_way_between_the_phases(model, sampler):
    run = ck.simulate(model, 20_000, start=weights.learn_weights(model, 15_000, sampler=sampler))
    low, high = np.sqrt(weights.flat_range(run.log_weights))
    thirds = np.histogram(np.sqrt(run.clusters), 3, (low, high))[0]
    assert thirds.min() > thirds.max() / 5 and thirds.sum() > 10_000
    assert weights.round_trips(run) >= 10


def test_fifty_types_cross_with_weights_and_not_without():
    model = ck.Model(50, 3.635, L=8)
    run = ck.simulate(model, 100_000, start=weights.learn_weights(model, 60_000, seed=1))
    # Runs average 23 trips and scatter by 4.
    assert weights.round_trips(run) >= 10
    plain = ck.simulate(model, 20_000, seed=1)
    assert weights.round_trips(plain, weights.flat_range(run.log_weights)) == 0


def test_the_seed_decides_the_weights():
    model = ck.Model(10, 2.56, L=5)
    one, same, other = (
        weights.learn_weights(model, 1000, seed=seed).to_arrays()["log_weights"].tolist()
        for seed in (1, 1, 2)
    )
    assert one == same != other


@pytest.mark.parametrize(
    "model",
    [ck.Model(2, 1e-9, L=3), ck.Model(1, 9, L=0.5), ck.Model(3, 1, L=9, d=1), ck.Model(5, 9, L=4)],
    ids=str,
)
def test_learning_ends_where_there_is_no_transition(model):
    run = ck.simulate(model, 10, start=weights.learn_weights(model, 1000))
    assert np.isfinite(run.log_weights).all()


@pytest.mark.parametrize(
    "wrong", [{"sweeps": 999}, {"sweeps": 1e4}, {"seed": -1}, {"guess": [np.nan]}, {"start": 1}]
)
def test_a_wrong_argument_is_named(wrong):
    with pytest.raises((TypeError, ValueError), match=f"^{next(iter(wrong))}"):
        weights.learn_weights(ck.Model(2, 1, L=3), **{"sweeps": 1000} | wrong)


def test_a_passage_needs_the_wrapping_and_the_clusters_of_the_other_phase():
    clusters, wrapping = np.array([[1, 2], [50, 0], [1, 2], [99, 1], [1, 2], [99, 0], [3, 2]]).T
    assert weights.count_passages(clusters, wrapping, 2, (1, 100)) == (2, 1)
    assert weights.count_passages(clusters, wrapping, 2, (1, 100), last=-1) == (3, 1)
    assert weights.count_passages(clusters, wrapping, 2, None) == (4, 1)


def test_a_guess_for_a_larger_box_scales_with_volume_and_surface():
    guess = weights.for_larger_box([0, 0, 5, 2], 4)
    assert guess[[4, 7]].tolist() == pytest.approx([0, 0.75 * (1 + 2 * 4)], abs=0.02)
    assert len(guess) == 13


# Campaigns and format 2 ---------------------------------------------------------------


@pytest.mark.parametrize("keep", ["series", "joint"])
@pytest.mark.parametrize(
    "keys",
    [
        "weights = 'none'",
        "weights = 'flat'",
        "weights = 'flat'; sampler = 'random-scan'; start = 'crystal'; T = 0.2",
        "weights = { K = [0, 5], log = [0, 1], learn = true }",
        RUGGED,
    ],
)
def test_cuts_and_checkpoints_change_no_bit(keys, keep, tmp_path):
    (whole,) = simulated(f"{SMALL}; {keys}; keep = '{keep}'")
    (tmp_path / "unfinished").mkdir()
    result = Result(whole.spec)
    for sweeps in (1, 49, 7, 94, 1, 151, 333, 373, 1, 1, 200, 10**6):
        archive.write_checkpoint(tmp_path, advance(result, sweeps))
        result = archive.read_folder(tmp_path)[whole.spec]
        assert (result.log_weights is None) or result.done > 1010 or not whole.spec.learns
    assert result.finished and result.checksum == whole.checksum
    assert all(verification.rerun(whole, seconds).passed for seconds in (0, 0.005, 0.02, 9))


def test_a_campaign_learns_what_python_does():
    (result,) = simulated(f"{SMALL}; weights = 'flat'; keep = 'series'")
    spec = result.spec
    state = weights.learn_weights(spec.model, spec.burn_in, seed=spec.seed)
    run = ck.simulate(spec.model, spec.sweeps, start=state)
    assert np.array_equal(run.clusters, result.series("clusters"))
    assert weights.round_trips(run) == result.round_trips
    assert WeightTable.of(run.log_weights) == WeightTable.of(result.log_weights)
    (again,) = simulated(f"{SMALL}; weights = {WeightTable.of(result.log_weights).to_toml()}")
    assert np.array_equal(again.log_weights, result.log_weights)


@pytest.mark.parametrize("stream", [ck.STREAM_VERSION, 0])
def test_verify_catches_a_joint_run_of_another_model(stream):
    (right,), (reseeded,), (wrong,) = (
        simulated(f"q = 2; {keys}; L = 8; sweeps = 4000; keep = 'joint'; {RUGGED}")
        for keys in ("z = 1", "z = 1; replica = 1", "z = 1.05")
    )
    for run, passes in ((right, True), (reseeded, stream == 0), (wrong, False)):
        stored = dataclasses.replace(run, spec=right.spec, stream_version=stream)
        assert verification.rerun(stored, seconds=0.01).passed == passes


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("weights = true", 'must be "flat", "none" or a table'),
        ("weights = [0, 1.5]", "or a table"),
        ("weights = 'multicanonical'", "did you mean 'flat'"),
        ("weights = { K = [0] }", "log must be given"),
        ("weights = { log = [] }", "finite numbers"),
        ("weights = { log = [0, nan] }", "finite numbers"),
        ("weights = { K = [3, 3], log = [0, 1] }", "must rise"),
        ("weights = { K = [0], log = [0, 1] }", "as long as"),
        ("weights = { log = [0], learn = 1 }", "true or false"),
        ("weights = 'flat'; burn_in = 250", "at least 1000"),
        ("weights = 'flat'; keep = 'histograms'", "use keep = 'joint'"),
        ("weights = 'flat'; sampler = 'birth-death'", "no whole sweeps"),
    ],
)
def test_bad_weights_in_a_campaign_are_explained(keys, message):
    with pytest.raises(CampaignError, match=message):
        specs(f"q = 2; z = 1; L = 4; sweeps = 10; {keys}")


def test_defaults_summary_and_selection_know_the_weights():
    plain, flat = specs("q = 2; z = 1; L = 4; sweeps = 400000; weights = ['none', 'Flat']")
    assert [plain] == specs("q = 2; z = 1; L = 4; sweeps = 400000")
    assert (flat.burn_in, flat.keep) == (100_000, "joint") and flat.seed != plain.seed
    runs = archive.Archive((Result(plain), Result(flat)))
    assert "weights = flat, none" in summarize(runs) and "weights" not in summarize(runs[:1])
    assert runs.one(weights="flat") is runs.one(keep="joint") is runs[1]


def test_runs_of_format_1_keep_their_names_and_seeds():
    with xr.open_dataset(FORMAT_1 / "archive.nc") as data:
        stored = list(zip(data.spec.values, data.seed.values, strict=True))
    written = read_campaign(FORMAT_1 / "campaign.toml")
    assert [(spec.to_json(), spec.seed) for spec in written] == stored
    assert written[0].name == "a69d34172b45b8d955f2"


def test_an_archive_of_format_1_grows_into_the_present_one(tmp_path):
    folder = Path(shutil.copytree(FORMAT_1, tmp_path / "copy"))
    checksums = [run.checksum for run in archive.load_archive(folder)]
    for keys in ("replica = 9", "weights = 'flat'"):
        with (folder / "campaign.toml").open("a") as file:
            file.write(f"\n[[runs]]\n{SMALL}; {keys}\n".replace("; ", "\n"))
        run_campaign(folder / "campaign.toml", folder, workers=1)
        with xr.open_dataset(folder / "archive.nc") as data:
            assert data.format_version == 4 and list(data.checksum.values[:6]) == checksums
    assert archive.load_archive(folder)[-1].log_weights is not None


@pytest.mark.quick
def test_format_2_opens_whole_and_still_verifies():
    runs = archive.load_archive(FORMAT_2)
    assert [run.spec for run in runs] == read_campaign(FORMAT_2 / "campaign.toml")
    assert all(verification.rerun(run, seconds=100).passed for run in runs)


@pytest.mark.parametrize("name", ["probing", "learning", "weighted", "invaded"])
def test_a_stored_checkpoint_continues(name):
    half = archive.read_checkpoint(FORMAT_2 / f"{name}.npz")
    whole = archive.read_folder(FORMAT_2)[half.spec]
    assert not half.finished and advance(half, 10**6).checksum == whole.checksum


def test_the_format_has_room_for_a_potential():
    (step,) = specs(SMALL)
    spec = dataclasses.replace(step, potential=((0.5, math.inf), (1.0, 0.6)))
    assert '"potential": {"heights": ["inf", 0.6], "radii": [0.5, 1.0]}' in spec.to_json()
    assert RunSpec.from_json(spec.to_json()) == spec and spec.format_version == 2
    assert spec.seed != step.seed


def test_the_export_takes_the_weights_out(capsys):
    with warnings.catch_warnings():  # a mark here would lose to the module's
        warnings.filterwarnings("ignore", "1 of 6 runs .* invaded", ShortRunWarning)
        assert cli.main(["export", str(FORMAT_2)]) == 0
    table = pd.read_csv(io.StringIO(capsys.readouterr().out))
    runs = archive.load_archive(FORMAT_2)
    assert list(table.round_trips.isna()) == list(table.weights == "none")
    rho, clusters = runs[1].series("rho"), runs[1].series("clusters")
    factors = np.exp(-runs[1].log_weights.take(clusters, mode="clip"))
    assert table.rho[1] == pytest.approx(np.average(rho, weights=factors)) != rho.mean()


def test_what_would_keep_the_weights_in_is_refused():
    series, kept = simulated(f"{SMALL}; weights = 'flat'; keep = ['series', 'joint']")
    for ask, message in [
        (lambda: series.size_histogram, "weights"),
        (lambda: series.small_cluster_histogram, "weights"),
        (lambda: series.mean("clusters"), "only a series does"),
        (lambda: equal_pressures(archive.Archive((series,))), "no weights"),
        (lambda: kept.series("rho"), "joint"),
    ]:
        with pytest.raises(ValueError, match=message):
            ask()


# Taking the weights out ---------------------------------------------------------------


@pytest.mark.parametrize("keep", ["series", "joint"])
def test_the_tiny_box_is_exact_once_the_weights_are_out(keep):
    box = f"q = 3; T = 2; L = 1.2; sweeps = 40000; keep = '{keep}'"
    runs = simulated(f"{box}; z = [1.2, 1.8]; {RUGGED}") + simulated(f"{box}; z = 1.4")

    def density(z):
        law = tiny_box_law(ck.Model(3, z, 2, 1.2)).sum(axis=1)
        return law @ np.arange(len(law)) / law.sum() / 1.2**2

    assert abs(runs[0].mean("rho").sigmas_from(density(1.2))) < 4
    assert abs(Histograms(runs).density(1.6).sigmas_from(density(1.6))) < 4
    wrong = [with_weights_left_in(run) for run in runs[:1]]
    assert abs(wrong[0].mean("rho").sigmas_from(density(1.2))) > 4
    assert abs(Histograms(wrong).density(1.3).sigmas_from(density(1.3))) > 4


TEN = "q = 10; L = 8; sweeps = 60000; burn_in = 10000"


@pytest.mark.parametrize(
    "ask",
    [lambda e: e.density(2.54), lambda e: e.wrapping(2.56)[1], lambda e: e.largest(2.58)],
    ids=["density", "wrapping", "largest"],
)
def test_weighted_runs_agree_with_plain_ones(ask):
    plain = simulated(f"{TEN}; z = 2.56")
    flat = simulated(f"{TEN}; z = [2.56, 2.5]; weights = 'flat'; keep = 'joint'")
    known = Histograms(plain).estimate(ask)
    for runs in (flat[:1], flat[1:], flat):
        assert abs(Histograms(runs).estimate(ask).sigmas_from(known)) < 4
    mixed = Histograms(plain + flat).estimate(ask)
    assert abs(mixed.value - known.value) < 4 * known.error and mixed.error < known.error
    assert abs(Histograms([with_weights_left_in(flat[0])]).estimate(ask).sigmas_from(known)) > 4


def test_coarse_cells_lose_far_less_than_the_error_bar():
    series, coarse = simulated(f"{TEN}; z = 2.56; weights = 'flat'; keep = ['series', 'joint']")
    assert joint.particle_width(coarse.spec) == 4
    for name in ("rho", "gamma", "d_perc", "wrapping"):
        assert abs(coarse.mean(name).sigmas_from(series.mean(name))) < 0.03
    exact, near = Histograms([series]), Histograms([coarse])
    for ask in (
        lambda e: e.density(2.45),
        lambda e: e.wrapping(2.65)[0],
        lambda e: e.slope(e.particles, 2.65),
    ):
        assert abs(near.estimate(ask).sigmas_from(exact.estimate(ask))) < 0.1


def invented(wrapping, log_weights=(0, 1)):
    """A weighted run that passes through these phases; 1 stands for a strip."""
    wrapping = np.repeat(wrapping, 2400 // len(wrapping))
    table = WeightTable.of(log_weights).to_toml()
    (spec,) = specs(f"q = 50; z = 3.62; L = 10; sweeps = 2400; burn_in = 0; weights = {table}")
    n = np.random.default_rng(1).normal(130 + 110 * wrapping, 25).round().astype(int)
    columns = {"particles": n, "wrapping": wrapping, "largest": n, "d_perc": 0.0 * n}
    columns |= {
        "clusters": 2 - wrapping,
        "proposals": n,
        "weight_clusters": np.arange(2),
        "weight_log": np.array(log_weights, float),
    }
    return Result(spec, Result(spec).data | columns, done=spec.length)


@pytest.mark.parametrize(
    "runs",
    [
        lambda: [invented([2, 1] * 20 + [1, 0] * 20)],
        lambda: [invented([2]), invented([0])],
        lambda: [invented(way, (0, k + 1)) for k, way in enumerate([[2, 1, 0], [0, 1, 2]] * 3)],
    ],
    ids=["one passage among strips", "stuck", "one way under each weight"],
)
def test_weighted_runs_that_do_not_connect_are_refused(runs):
    with pytest.raises(ValueError, match="relative weight"):
        Histograms(runs()).density(3.62)


def test_a_weighted_run_that_goes_to_and_fro_is_not():
    with warnings.catch_warnings(action="ignore", category=ShortRunWarning):
        found = Histograms([invented([2, 1, 0, 1] * 10)]).density(3.62)
    # Order has K = 0. The strips, which come twice as often, and disorder count 1/e as much.
    right = np.average([3.5, 2.4, 1.3], weights=[1, 2 / math.e, 1 / math.e])
    assert found.value == pytest.approx(right, 0.01)
