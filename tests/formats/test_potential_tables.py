"""Potentials given as samples of r and φ: in arrays, files, campaigns and commands."""

import json
import math
import re

import numpy as np
import pytest

import cpotts_kernel as ck
from cpotts import cli
from cpotts.analysis import exact
from cpotts.campaigns.archive import load_archive
from cpotts.campaigns.campaign import CampaignError, read_campaign
from cpotts.campaigns.runner import run_campaign
from cpotts.formats import potentials
from tests.support.paths import BOOK

P, INF = ck.Potential, math.inf
R, PHI = [0, 0.25, 0.5, 1], [INF, 4, 1, 0]
CSV = "r,phi\n0,inf\n0.25,4\n0.5,1\n1,0\n"
pytestmark = [pytest.mark.quick, pytest.mark.filterwarnings("error::RuntimeWarning")]


@pytest.mark.parametrize("count", [2, 3, 11, 101, 1001])
def test_samples_are_points_of_a_curve(count):
    r, fine = np.linspace(0, 1, count), np.linspace(0, 1, 5001)
    ramp = P.from_table(r, 1 - r)
    assert abs(ramp(fine) - (1 - fine)).max() <= 1 / 512 + 1e-12
    smooth = 2 * math.pi * (0.5 - (1 + math.exp(-2)) / 4)  # of 1 - exp(-2 (1 - r)) over the disc
    assert abs(exact.excluded_volume(0.5, 2, ramp) - smooth) < 1 / 256**2


@pytest.mark.parametrize(
    ("r", "phi", "radii", "heights"),
    [
        ([0, 0.5, 1.0000000000000002], [1, 1, 1], 1, 1),
        ([-1e-17, 0.9999999999999999], [1, 1], 1, 1),
        ([0, 1, 1.01, 2, 3], [1, 1, 0, -2e-16, 2e-16], 1, 1),
        ([0, 0.5, 0.5, 1], [INF, INF, 0.6, 0.6], (0.5, 1), (INF, 0.6)),
        ([1, 0.5, 0.5, 0], [0.6, 0.6, INF, INF], (0.5, 1), (INF, 0.6)),
        ([0, 0.25, 0.75, 1], [INF, INF, 0, 0], (0.5, 0.75), (INF, 0)),
        ([0, 0.1, 0.7], [math.nan, 2, 2], 0.7, 2),
        ([0, 2], [0, 0], 1, 0),
    ],
)
def test_cores_jumps_ends_and_rounding(r, phi, radii, heights):
    assert P.from_table(r, phi) == P(radii, heights)


def test_shells_mistaken_for_samples_are_warned_of():
    with pytest.warns(RuntimeWarning, match="begins at r = 0.5"):
        assert P.from_table([0.5, 1], [2, 2]) == P(1, 2)


@pytest.mark.parametrize(
    ("r", "phi", "cause"),
    [
        ([0, 1, 2, 2.5, 3], [3, 2, 1, 0, 0], r"R = 2.5.*divide r by R.*z by R\*\*d"),
        ([0, 0.5, 1], [1, -0.1, 0], "repels, not -0.1 at r = 0.5"),
        ([0, 0.5, 1], [1, math.nan, 0], "not nan at r = 0.5"),
        ([0, 0.6, 0.5, 1], [1, 1, 1, 1], "0.5 follows 0.6"),
        ([-1, 1], [1, 1], "r must be finite and >= 0"),
        ([0, 0], [1, 1], "r must reach"),
        ([0, 1], [1], "one length"),
    ],
)
def test_a_bad_table_is_named(r, phi, cause):
    with pytest.raises(ValueError, match=cause):
        P.from_table(r, phi)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        CSV,
        CSV.partition("\n")[2].replace("\n", "\r\n"),
        "# r phi\n  0.0   Infinity\n 2.5D-01\t4 # steep\n\n.5 1\n1 −2e-16",
        "My potential, as fitted\n\nr (σ);φ(r)\n0;#DIV/0!\n0;∞\n0,25;4\n0,5;1\n1;0\n;\n",
        "0 inf\n0,25 4\n0,5 1\n1 0",
        '"0","inf",\n"0,25","4",\n"0,5","1",\n"1","0",',
        ",r,phi\n0,0,inf\n1,0.25,4\n2,0.5,1\n3,1,0",
        "# V(r) force r\ninf 9 0\n4 9 0.25\n1 9 0.5\n0 9 1",
        "Potential r^-2\n0 inf\n0.25 4\n0.5 1\n1 0",
    ],
)
def test_each_way_to_write_a_file_is_the_same_potential(text, encoding, tmp_path):
    (tmp_path / "phi").write_bytes(text.encode(encoding))
    assert potentials.read_potential(tmp_path / "phi") == P.from_table(R, PHI)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CSV.replace("0,inf", "n/a,inf"), "line 2: .*neither"),
        (CSV.replace("0,inf", "0x,inf"), "line 2: .*'0x'"),
        (CSV.replace("0.25,4", "0.25,"), "line 3: expected a number"),
        (CSV.replace("0.25,4", "0,25,4"), "line 3: .*semicolons"),
        (CSV.replace("0.25,4", '0.25,"4,000"'), "line 3 has 4,000"),
        (CSV.replace("0.5,1", "0.5,-1"), "line 4: phi must be >= 0"),
        (CSV + "1.5,2", "line 6: phi must be 0 beyond r = 1"),
        ("0 1 2\n1 0 2", "line 1: .*Name them"),
        ("r,phi", "found no rows"),
    ],
)
def test_a_doubtful_file_names_its_line(text, cause, tmp_path):
    (tmp_path / "phi.csv").write_text(text)
    with pytest.raises(ValueError, match=f"phi.csv: {cause}"):
        potentials.read_potential(tmp_path / "phi.csv")


def test_a_campaign_finds_the_manuals_table_beside_it_and_stores_the_shells(tmp_path):
    page = (BOOK / "own_model.md").read_text(encoding="utf-8")
    table, campaign = tmp_path / "phi.csv", tmp_path / "c.toml"
    table.write_text(re.findall(r"```text\n(r,phi.*?)```", page, re.S)[0])
    campaign.write_text('seed=1\n[[runs]]\nq=2\nz=1\nT=1\nL=4\nsweeps=30\npotential="phi.csv"')
    runs = run_campaign(campaign, tmp_path / "out", workers=1)
    assert len(runs.select(potential=table)) == len(runs.select(potential=str(table))) == 1
    table.write_text(CSV.replace("4", "5"))
    with pytest.raises(ValueError, match="has changed"):
        run_campaign(campaign, tmp_path / "out")
    table.unlink()
    (run,) = load_archive(tmp_path / "out")
    assert run.spec.model.potential == P.from_table(R, PHI) and "csv" not in run.spec.to_json()
    with pytest.raises(CampaignError, match="there is no file .*phi.csv"):
        read_campaign(campaign)


def test_a_search_takes_a_file(tmp_path):
    (table := tmp_path / "phi.txt").write_text("0 1\n0.5 1\n")
    options = ["--potential", str(table), "--error", "0.2", "--workers", "1", "--quiet"]
    assert cli.main(["locate", "--q", "2", *options, "--out", str(tmp_path)]) == 0
    assert json.loads((tmp_path / "transition.json").read_text())["potential"] == "0.5:1"
    assert "phi.txt" not in (tmp_path / "campaign.toml").read_text()
