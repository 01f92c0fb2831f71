"""Potentials in campaigns, archives and searches."""

import json
import math
import re
import shlex
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import cpotts_kernel as ck
from cpotts import cli
from cpotts.analysis.pressure import equal_pressures
from cpotts.analysis.reweighting import Histograms
from cpotts.campaigns import archive
from cpotts.campaigns._pieces import advance
from cpotts.campaigns.campaign import CampaignError, parse_campaign
from cpotts.formats import potentials
from cpotts.pictures.campaign import plot_campaign
from cpotts.transitions import locate
from tests.support.paths import BOOK, FORMAT_2

STORED = FORMAT_2 / "potentials"
SHOULDER = ck.Potential((0.5, 1), (math.inf, 0.6))
DISCS = 1.43632505  # Xu, Wang, Hu and Deng, arXiv:2010.02887


def specs(keys):
    return parse_campaign(f"seed = 1\n[[runs]]\nq = 2\nL = 4\nsweeps = 30\n{keys}")


@pytest.mark.parametrize(
    "written",
    [
        '"0.5:inf 1:0.6"',
        '" .5 : Inf, 1.0:6e-1,"',
        "{ radii = [0.5, 1], heights = [inf, 0.6] }",
        '{ Radii = [0.5, 1], heights = ["inf", 0.6] }',
    ],
)
def test_each_spelling_is_the_same_run(written):
    (spec,) = specs(f"z = 1\npotential = {written}")
    assert spec.model.potential == SHOULDER and [spec] == specs('z=1\npotential="0.5:inf 1:0.6"')


def test_the_step_by_any_name_is_the_released_run():
    assert specs('z = 1\npotential = ["Step", "1:1", {radii = 1, heights = 1}]') == specs("z = 1")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('z = 1\npotential = "rampe"', "potential must be"),
        ('z = 1\npotential = "0,5:inf 1:0,6"', "a point in decimals"),
        ('z = 1\npotential = ""', "potential must be"),
        ("z = 1\npotential = 1", "potential must be"),
        ('z = 1\npotential = "1:1 0.5:2"', "radii must increase"),
        ("z = 1\npotential = { radii = [1], heights = [nan] }", "heights must be"),
        ("z = 1\npotential = { radii = [1] }", "heights must be given"),
        ('sampler = "invaded"\nT = 1\npotential = "ramp"', "potential must be the step"),
        ('z = 1\nsampler = "birth-death"\npotential = "0.5:1"', "potential must be the step"),
    ],
)
def test_a_bad_potential_is_named(keys, message):
    with pytest.raises(CampaignError, match=message):
        specs(keys)


def test_text_keeps_every_bit():
    smooth = ck.Potential.from_function(lambda r: math.exp(-r * r) / r if r < 1 else 0)
    assert potentials.as_potential(potentials.to_text(smooth)) == smooth
    assert re.fullmatch("256-shells-[0-9a-f]{8}", potentials.name(smooth))


@pytest.mark.filterwarnings("ignore::cpotts.analysis.statistics.ShortRunWarning")
@pytest.mark.quick
def test_stored_runs_open_and_continue():
    runs = archive.load_archive(STORED)
    half = archive.read_checkpoint(STORED / "half.npz")
    whole = runs.one(potential=SHOULDER)
    assert not half.finished and advance(half, 10**6).checksum == whole.checksum
    again = ck.simulate(whole.spec.model, whole.spec.length, seed=whole.spec.seed)
    assert np.array_equal(again.particles, whole.series("particles", burn_in=True))
    with xr.open_dataset(STORED / "archive.nc") as data:
        assert list(data.potential.values) == list(runs.table().potential)
    assert list(runs.table().potential) == ["step", "ramp", "0.5:inf 1:0.6"]
    assert [len(runs.select(potential=p)) for p in (None, ["Ramp", "1:1"], "0.4:1")] == [1, 2, 0]
    assert cli.main(["verify", str(STORED)]) == 0


@pytest.mark.filterwarnings("ignore::cpotts.analysis.statistics.ShortRunWarning")
def test_potentials_are_never_mixed():
    runs = archive.load_archive(STORED)
    assert len(plot_campaign(runs).axes) == 2 * 3
    for analyse in (Histograms, equal_pressures):
        with pytest.raises(ValueError, match="potential"):
            analyse(runs)


def test_a_search_finds_small_discs_and_keeps_to_its_potential(tmp_path):
    found = locate(1, potential=ck.Potential(0.001, 1), error=5000, out=tmp_path, workers=1)
    assert abs(found.z_c - 1e6 * DISCS) < 4 * found.error < 0.02 * found.z_c
    assert json.loads((tmp_path / "transition.json").read_text())["potential"] == "0.001:1"
    with pytest.raises(ValueError, match="potential = 0.001:1, not step"):
        locate(1, out=tmp_path)


@pytest.mark.parametrize("potential", ["1:0", "1:1e-9", "2:1", "cone"])
def test_a_hopeless_search_is_refused(potential, tmp_path, capsys):
    command = ["locate", "--q", "2", "--T", "1", "--potential", potential, "--out", str(tmp_path)]
    assert cli.main(command) == 1 and re.search("potential|radii", capsys.readouterr().err)


def test_the_manuals_commands_run_as_written(tmp_path, monkeypatch, capsys):
    text = (BOOK / "own_model.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    Path("soft.toml").write_text(re.findall(r"```toml\n(.*?)```", text, re.S)[0])
    commands = re.findall(r"^cpotts (.*)", text, re.M)
    assert [cli.main(shlex.split(command)) for command in commands] == [0, 0, 0]
    headlines = [line for line in capsys.readouterr().out.splitlines() if ": z_c = " in line]
    assert headlines == re.findall(r"```text\n(q = .*)", text), (
        f"own_model.md must show {headlines}"
    )
