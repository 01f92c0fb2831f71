"""Fields, backgrounds and the types' counts, from a campaign to an archive and its analyses."""

import re
import shlex
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.stats import poisson

import cpotts
import cpotts_kernel as ck
from cpotts import cli
from cpotts.analysis.balance import Box
from cpotts.analysis.pressure import equal_pressures
from cpotts.analysis.results import Result
from cpotts.campaigns import archive, verification
from cpotts.campaigns._pieces import advance
from cpotts.campaigns.campaign import CampaignError, CampaignWarning, parse_campaign, read_campaign
from cpotts.campaigns.runner import run_campaign
from tests.support.paths import BOOK, FORMAT_1, FORMAT_3

STORED = FORMAT_3
SPECS = read_campaign(STORED / "campaign.toml")
PIXELS = np.array([[[1, 0.5], [0, 2], [1, 1]]])
CORE = ck.Potential([0.5], [np.inf])


def campaign(**keys):
    keys = {"q": 2, "z": 1.8, "L": 4, "sweeps": 40} | keys
    return "seed = 1\n[[runs]]\n" + "".join(f"{k} = {v}\n" for k, v in keys.items() if v != "")


def scan(**keys):
    return cpotts.scan(**{"q": 2, "z": 1.8, "L": 4, "sweeps": 40, "workers": 1} | keys)


@pytest.mark.quick
def test_format_3_opens_whole_and_still_verifies():
    runs = cpotts.load(STORED)
    assert [run.spec for run in runs] == SPECS
    assert all(verification.rerun(run, sweeps=70).passed for run in runs)
    assert np.array_equal(runs[1].model.field, PIXELS)


@pytest.mark.quick
def test_a_format_3_checkpoint_continues():
    half = archive.read_checkpoint(STORED / "half.npz")
    assert 0 < half.done < half.spec.length and half.spec.field.has_pixels
    (whole,) = (run for run in cpotts.load(STORED) if run.spec == half.spec)
    assert advance(half, 70).checksum == whole.checksum


def test_xarray_alone_finds_each_fields_pixels_once():
    with xr.open_dataset(STORED / "archive.nc") as data:
        assert data.format_version == 3 and data.pixel_factor.size == 6 + 3 * 5
        first, last = data.pixel_start.values[3], data.pixel_stop.values[3]
        assert data.pixel_factor.values[first:last].tolist() == PIXELS.ravel().tolist()


def test_changed_pixels_are_noticed(tmp_path):
    data = xr.load_dataset(STORED / "archive.nc")
    data.pixel_factor.values[0] = 1.5
    data.drop_encoding().to_netcdf(tmp_path / "archive.nc", engine="h5netcdf")
    with pytest.raises(archive.ArchiveError, match="pixels do not match"):
        cpotts.load(tmp_path)


@pytest.mark.parametrize("spec", SPECS, ids=str)
def test_a_run_in_pieces_has_the_bits_of_a_whole_one(spec, tmp_path):
    (tmp_path / archive.UNFINISHED).mkdir()
    result = Result(spec)
    for sweeps in (3, 20, 1, 46):
        archive.write_checkpoint(tmp_path, advance(result, sweeps))
        result = archive.read_checkpoint(archive.checkpoint_path(tmp_path, spec))
    assert result.checksum == advance(Result(spec), spec.length).checksum


def test_an_archive_of_format_1_grows_into_format_3(tmp_path):
    shutil.copy(FORMAT_1 / "archive.nc", tmp_path)
    before = [run.checksum for run in cpotts.load(tmp_path)]
    scan(field=PIXELS, out=tmp_path)
    runs = cpotts.load(tmp_path)
    assert [run.checksum for run in runs[:-1]] == before
    assert np.array_equal(runs[-1].model.field, PIXELS)


def test_a_plan_knows_its_runs_without_their_pixels(tmp_path):
    archive.write_plan(tmp_path, SPECS)
    assert archive.read_plan(tmp_path) == SPECS
    with pytest.raises(ValueError, match="without its pixels"):
        archive.read_plan(tmp_path)[1].model  # noqa: B018


def test_an_archive_outlives_the_file_of_its_field(tmp_path):
    np.save(tmp_path / "mask.npy", np.asfortranarray(PIXELS > 0))
    (tmp_path / "c.toml").write_text(campaign(field='"mask.npy"'))
    run_campaign(tmp_path / "c.toml", tmp_path / "out", workers=1)
    (tmp_path / "mask.npy").unlink()
    (run,) = cpotts.load(tmp_path / "out")
    live = ck.simulate(ck.Model(2, 1.8, L=4, field=PIXELS > 0), 40, 250, seed=run.spec.seed)
    assert np.array_equal(live.particles, run.particles)


def test_counting_changes_no_seed_and_a_field_does():
    plain, counted = parse_campaign(campaign(count_types="[false, true]"))
    assert plain.seed == counted.seed and plain.name != counted.name
    assert (plain.format_version, counted.format_version) == (1, 3)
    assert len({s.seed for s in parse_campaign(campaign(field='["none", [1, 1], [1, 2]]'))}) == 3


def test_runs_are_selected_and_tabulated_by_their_parts():
    runs = cpotts.load(STORED)
    for wanted, found in (
        ({"field": [1, 0.8]}, [0, 2]),
        ({"field": "1.0, 0.8"}, [0, 2]),
        ({"field": "1 0.8"}, [0, 2]),
        ({"field": PIXELS}, [1, 3]),
        ({"field": [PIXELS, "none"]}, [1, 3, 5]),
        ({"field": "walls 0|1"}, [4]),
        ({"field": runs[4].model.field}, [4]),
        ({"background": CORE}, [5]),
        ({"background": ["0.5:inf", "0.3:inf 0.6:0.2"]}, [4, 5]),
        ({"background": None}, [0, 1, 2, 3]),
    ):
        assert runs.select(**wanted) == runs[found], wanted
    table = runs.table(warn=False)
    assert table["background"][5] == "0.5:inf" and table["field"][5] == "none"
    assert table["magnetisation"].notna().tolist() == 4 * [True] + 2 * [False]


def test_walls_keep_their_factors_and_their_room():
    runs = scan(walls="free", field=["none", [1, 0.2]])
    assert runs.values("field") == ["walls free", "walls free with 1 0.2"]
    assert runs.select(walls="free") == runs and not runs.select(walls="none")
    assert runs.table(warn=False)["room"].tolist() == pytest.approx([16, 16])


def test_a_table_is_a_field_by_its_values():
    (run,) = scan(d=1, field=pd.DataFrame([[1, 0.9], [1, 0.5]]))
    assert run.model.field.tolist() == [[1, 0.9], [1, 0.5]]


@pytest.mark.parametrize("keep", ["series", "histograms"])
def test_a_slow_interface_draws_a_warning_although_n_is_quick(keep):
    (run,) = scan(z=4, L=16, walls="0|1", sweeps=4000, keep=keep)
    assert cpotts.autocorrelation_time(run.particles) < 4
    with pytest.warns(cpotts.ShortRunWarning):
        cpotts.mean(run, "gamma")
    with pytest.warns(cpotts.ShortRunWarning):
        cpotts.Histograms(run).gamma(4)


def test_the_step_is_a_background_like_any_other():
    (spec,) = parse_campaign(campaign(background='"step"', T=1))
    assert spec.model.background == ck.Potential([1], [1]) and spec.background_name == "step"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"field": "[1, -1]"}, "field must be finite and >= 0"),
        ({"field": "[1, 1, 1]"}, "field must have the shape"),
        ({"field": 0.5}, "field must have the shape"),
        ({"field": "[[[1, 1], [1, 0]]]"}, "lists within lists"),
        ({"field": '"gone.npy"'}, "no file"),
        ({"field": f"'{STORED / 'campaign.toml'}'"}, "no array from numpy.save"),
        ({"field": "[1, 0.5]", "weights": '"flat"'}, "reversible"),
        ({"field": "[1, 0.5]", "sampler": '"random-scan"'}, "field must be alike"),
        ({"walls": '"hard"'}, "walls must be"),
        ({"walls": '"0|2"'}, "walls = '0|2'"),
        ({"walls": '"free"', "sampler": '"invaded"', "z": ""}, "walls"),
        ({"background": '"core"'}, "background must be"),
        ({"background": '"2:inf"'}, "background: radii"),
        ({"background": '"0.5:inf"', "sampler": '"birth-death"'}, "background must be left out"),
        ({"count_types": 1}, "count_types must be true or false"),
        ({"count_types": "true", "sampler": '"random-scan"'}, "which has no types"),
    ],
)
def test_a_wrong_key_is_named(keys, message):
    with pytest.raises(CampaignError, match=re.escape(message)):
        parse_campaign(campaign(**keys))


def test_a_dense_gas_draws_one_warning_for_all_its_runs():
    with pytest.warns(CampaignWarning, match="barely moves") as caught:
        parse_campaign(campaign(z=1e5, background='"0.5:inf"', replica="[0, 1, 2]"))
    assert len(caught) == 1


def tiny_box_moments(z, factors):
    """Return the means of M, M² and M⁴ where all pairs interact, so that M is N."""
    n = np.arange(60)
    weights = sum(np.exp(z * factor) * poisson.pmf(n, z * factor) for factor in factors)
    weights[0] = 1
    return [weights @ n**k / weights.sum() for k in (1, 2, 4)]


@pytest.mark.parametrize("keep", ["series", "histograms"])
@pytest.mark.parametrize("factors", [(1, 0.6), (1, 0.6, 0.9)])
def test_the_magnetisation_is_reweighted_to_its_exact_value(keep, factors):
    keys = {"q": len(factors), "L": 1, "sweeps": 40_000, "count_types": True, "keep": keep}
    runs = scan(z=[2, 3], field=factors, **keys)
    joined = cpotts.Histograms(runs)
    for assumed in (factors, np.ones(len(factors))):
        first, second, fourth = tiny_box_moments(2.5, assumed)
        gaps = [
            joined.magnetisation(2.5).sigmas_from(first),
            joined.binder_ratio(2.5).sigmas_from(fourth / second**2),
            cpotts.mean(runs[0], "magnetisation").sigmas_from(tiny_box_moments(2, assumed)[0]),
        ]
        assert (np.abs(gaps) < 4).tolist() == 3 * [assumed is factors]


@pytest.mark.parametrize("q", [2, 3, 5])
def test_the_binder_ratio_of_ideal_gases_is_the_gaussian_one(q):
    run = ck.simulate(ck.Model(q, 1, 1e9, 12), 6000, seed=2, count_types=True)
    found = cpotts.Histograms(run).binder_ratio(1)
    assert abs(found.sigmas_from((q + 1) / (q - 1))) < 4 < abs(found.sigmas_from((q + 3) / (q - 1)))


def test_weights_are_taken_out_of_the_magnetisation():
    model, options = ck.Model(2, 1.5, L=5), {"seed": 3, "count_types": True}
    plain = cpotts.mean(ck.simulate(model, 20_000, **options), "magnetisation")
    run = ck.simulate(model, 20_000, log_weights=[0, 0, 0.5, 1, 1.5], **options)
    with_them = cpotts.mean(abs(run.type_counts @ [1, -1]) / model.volume)
    for found in cpotts.mean(run, "magnetisation"), cpotts.Histograms(run).magnetisation(1.5):
        assert abs(found.sigmas_from(plain)) < 4 < abs(with_them.sigmas_from(plain))


def test_a_run_that_learns_weights_keeps_its_counts():
    (run,) = scan(q=3, z=1.9, weights="flat", burn_in=1000, count_types=True)
    assert np.array_equal(run.type_counts.sum(axis=1), run.particles)


@pytest.mark.filterwarnings("ignore::cpotts.ShortRunWarning")
def test_what_would_be_wrong_is_refused_by_name():
    walled, unequal = cpotts.walls.free(ck.Model(2, 1.8, L=7)), scan(field=[[1, 0.9], "none"])
    cored = scan(background=[CORE, None])
    for call, message in (
        (lambda: cpotts.Histograms(unequal), "one field"),
        (lambda: cpotts.Histograms(cored), "one background"),
        (lambda: cpotts.Histograms(cored[0]).binder_ratio(1.8), "count_types"),
        (lambda: cpotts.mean(cored[0], "magnetisation"), "count_types"),
        (lambda: Box(cpotts.Histograms(unequal[0])), "field must be alike"),
        (lambda: equal_pressures(unequal), "field must be alike"),
        (lambda: cpotts.learn_weights(unequal[0].model, 1000), "reversible"),
        (lambda: cpotts.pair_correlations(walled, []), "field must be the same everywhere"),
        (lambda: cpotts.structure_factors(walled, []), "field must be the same everywhere"),
        (lambda: cpotts.locate(2, field=[1, 0.9]), "field"),
        (lambda: cpotts.locate(2, background="1:inf"), "hard core of 1"),
        (lambda: cpotts.exact.tiny_box_density(replace(cored[0].model, L=1)), "background"),
    ):
        with pytest.raises((TypeError, ValueError), match=message):
            call()


def test_pair_correlations_show_the_core():
    model = ck.Model(2, 3, L=12, field=[1, 0.95], background=CORE)
    found = cpotts.pair_correlations(model, ck.frames(model, 400, 5, 50, seed=1), 2, bins=20)
    assert [g.value > 0 for g in found.like] == 5 * [False] + 15 * [True]
    assert [g.value > 0 for g in found.unlike] == 10 * [False] + 10 * [True]


def test_copied_frames_between_walls_are_written_without_a_warning(tmp_path):
    hoomd = pytest.importorskip("gsd.hoomd")
    model = cpotts.walls.free(ck.Model(3, 3, L=6, field=[1, 1, 0], background=CORE))
    frames = [ck.Configuration(f.positions, f.types) for f in ck.frames(model, 25, seed=1)]
    assert cpotts.write_gsd(tmp_path / "a.gsd", model, frames) == 25
    with hoomd.open(tmp_path / "a.gsd") as trajectory:
        assert set(trajectory[3].particles.diameter) == {0.5}
        assert np.allclose(
            trajectory[3].particles.position[:, :2] + 3.5, frames[3].positions, 0, 1e-6
        )


@pytest.mark.filterwarnings("ignore::cpotts.ShortRunWarning")
def test_pictures_show_walls_cores_and_each_model_apart():
    import matplotlib.pyplot as plt

    for d in (1, 2, 3):
        model = cpotts.walls.facing(ck.Model(2, 2, L=4, d=d, background=CORE))
        ax = plt.figure().add_subplot()
        cpotts.plot(ck.simulate(model, 20, seed=1).final, ax)
        (shade,) = ax.images
        assert shade.get_array().argmax() == 4 and shade.get_extent()[:2] == [0, 5]
    titles = {ax.get_title() for ax in cpotts.plot(cpotts.load(STORED)).axes}
    assert len(titles) == 4 and "q = 2, T = 0, d = 2, field 1 0.8" in titles
    plt.close("all")


def test_a_search_keeps_to_its_background(tmp_path):
    found = cpotts.locate(1, background="0.5:inf", error=0.3, max_minutes=0.1, out=tmp_path)
    assert found.background == CORE and '"background": "0.5:inf"' in found.to_json()
    assert cpotts.load(tmp_path).values("background") == ["0.5:inf"]
    with pytest.raises(ValueError, match="background = 0.5:inf, not none"):
        cpotts.locate(1, out=tmp_path)


def test_the_manuals_campaign_runs_as_written(tmp_path, monkeypatch, capsys):
    text = (BOOK / "fields.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    Path("c.toml").write_text(re.findall(r"```toml\n(.*?)```", text, re.S)[0])
    for command in ("run c.toml --out c", "export c", "plot c --field '1 0.9' 'walls 0|1'"):
        assert cli.main(shlex.split(command)) == 0
    assert "3 runs drawn" in capsys.readouterr().out
