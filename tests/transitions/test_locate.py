"""``cpotts locate`` from end to end, in cheap cases."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

from cpotts import cli
from cpotts.analysis import balance
from cpotts.campaigns import workers
from cpotts.campaigns.archive import load_archive
from cpotts.campaigns.runner import run_campaign
from cpotts.runs.spec import RunSpec
from cpotts.transitions import boxes, locate, scouting
from tests.support.paths import ROOT
from tests.support.short_campaigns import simulated

DISCS = 1.43632505  # Xu, Wang, Hu and Deng, arXiv:2010.02887
SPHERES = 0.65296  # a reduced density of 0.34189
CHEAP = {"q": 1, "error": 0.005, "seed": 3}
CHEAP_COMMAND = ["locate", "--q", "1", "--error", "0.005", "--seed", "3", "--quiet"]


def checksums(folder):
    return [run.checksum for run in load_archive(folder)]


def answer(folder):
    return json.loads((folder / "transition.json").read_text()) | {"cpu_seconds": None}


@pytest.fixture(scope="module")
def searched(tmp_path_factory):
    folder = tmp_path_factory.mktemp("discs")
    locate(**CHEAP, out=folder, workers=1)
    return folder


@pytest.fixture
def copied(searched, tmp_path):
    return Path(shutil.copytree(searched, tmp_path / "copy"))


@pytest.mark.quick
def test_discs_percolate_where_they_should(searched):
    found = answer(searched)
    assert abs(found["z_c"] - DISCS) < 4 * found["error"] <= 4 * CHEAP["error"]
    assert (found["q"], found["T"], found["d"], found["order"]) == (1, 0, 2, "continuous")
    assert not found["capped"] and found["ordered_density"] is None


def test_retuning_the_guess_of_the_time_changes_no_answer(searched, tmp_path, monkeypatch):
    monkeypatch.setattr(RunSpec, "seconds_per_sweep", 0.01)
    locate(**CHEAP, out=tmp_path, workers=1)
    assert answer(tmp_path) == answer(searched)


def test_stored_scouts_stay_scouts_when_their_length_is_retuned(copied, searched, monkeypatch):
    monkeypatch.setattr(scouting, "SWEEPS", 4000)  # as long as the first run of a box
    locate(**CHEAP, out=copied, workers=1)
    assert answer(copied) == answer(searched)
    assert load_archive(copied).values("role") == ["balance", "scout"]


def test_a_wrong_balance_would_show(tmp_path, monkeypatch):
    right = balance.balance_point
    monkeypatch.setattr(balance, "balance_point", lambda e, odds, *rest: right(e, 2 * odds, *rest))
    found = locate(**CHEAP | {"error": 0.002}, out=tmp_path, max_minutes=0.3, workers=1)
    assert abs(found.z_c - DISCS) > 4 * found.error


def test_spheres_percolate_where_they_should(tmp_path):
    found = locate(1, d=3, out=tmp_path, error=0.004, max_minutes=0.3, workers=1)
    assert abs(found.z_c - SPHERES) < 4 * found.error <= 0.016
    assert found.boxes[0].z.sigmas_from(SPHERES) > 2  # the drift is real


def test_many_types_need_weights_and_give_two_phases(tmp_path):
    found = locate(50, out=tmp_path, error=0.05, workers=1)
    assert (found.order, found.order_basis) == ("first", "measured") and found.boxes[-1].weighted
    # The book's values, from equal pressures.
    assert abs(found.z_c - 3.6348) < 4 * found.error
    for density, known in zip(found.densities, (1.2586, 3.5967), strict=True):
        assert abs(density.sigmas_from(known)) < 4 and density.error < 0.05
    assert found.pure_phases


def test_a_box_that_crossed_seldom_is_not_trusted():
    """Its jackknife gives the odds to 0.24, where such runs scatter by 0.3 and more."""
    keys = "q = 7.0; T = 0.3; L = 24; z = 2.416703; burn_in = 3200; sweeps = 32000; replica = 12"
    box = boxes.BoxRuns(simulated(f"{keys}; keep = 'histograms'"))
    assert box.reading.z.sigmas_from(2.4272) > 4 and box.reading.odds_error < 0.25
    assert box.trusted is None


def test_a_smaller_error_adds_to_the_work(searched, copied):
    locate(**CHEAP, out=copied)
    assert checksums(copied) == checksums(searched) and answer(copied) == answer(searched)
    error = answer(searched)["error"] / 1.5
    assert locate(**CHEAP | {"error": error}, out=copied, workers=1).error <= error
    assert set(checksums(copied)) > set(checksums(searched))


def test_the_cap_is_kept_and_told(tmp_path):
    with pytest.raises(RuntimeError, match="cap of 0.0001 CPU minutes"):
        locate(2, out=tmp_path, max_minutes=1e-4)
    found = locate(2, out=tmp_path, error=1e-5, max_minutes=0.02, workers=1)
    assert found.capped and found.error > 1e-5 and "--max-minutes" in str(found)
    assert sum(r.spec.length * r.spec.seconds_per_sweep for r in load_archive(tmp_path)) < 1.2


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_a_killed_search_ends_the_same_on_other_workers(searched, tmp_path):
    command = [*CHEAP_COMMAND, "--out", str(tmp_path), "--checkpoint-seconds", "0.02"]
    campaign = tmp_path / "campaign.toml"
    with subprocess.Popen([sys.executable, "-m", "cpotts", *command]) as process:
        while not (
            campaign.exists()
            and "L = 24" in campaign.read_text()
            and list(tmp_path.glob("unfinished/*.npz"))
        ):
            assert process.poll() is None
            time.sleep(0.002)
        process.kill()
    assert not (tmp_path / "transition.json").exists()
    assert cli.main([*command, "--workers", "2"]) == 0
    assert checksums(tmp_path) == checksums(searched) and answer(tmp_path) == answer(searched)


def test_dask_gives_the_same(searched, tmp_path, monkeypatch):
    def piece(*arguments):
        done_by.append(distributed.get_worker())  # raises anywhere else
        return timed_piece(*arguments)

    distributed = pytest.importorskip("distributed")
    done_by, timed_piece = [], workers._timed_piece
    monkeypatch.setattr(workers, "_timed_piece", piece)
    local = dict.fromkeys(("dashboard_address", "worker_dashboard_address"), "127.0.0.1:0")
    with distributed.LocalCluster(
        n_workers=1, processes=False, protocol="tcp", host="127.0.0.1", **local
    ) as cluster:
        locate(**CHEAP, out=tmp_path, scheduler=cluster.scheduler_address)
    assert len(done_by) >= len(checksums(searched))
    assert answer(tmp_path) == answer(searched)


def test_its_campaign_file_makes_the_same_runs(searched, tmp_path):
    run_campaign(searched / "campaign.toml", tmp_path, workers=1)
    assert checksums(tmp_path) == checksums(searched)
    with pytest.raises(ValueError, match="holds runs but no campaign.toml"):
        locate(**CHEAP, out=tmp_path)


@pytest.mark.parametrize(("name", "value"), [("q", 1.5), ("T", 0.5), ("d", 3), ("seed", 4)])
def test_the_folder_of_another_search_is_refused(searched, name, value):
    with pytest.raises(ValueError, match=f"a search with {name} = ., not {value}"):
        locate(**CHEAP | {name: value}, out=searched)


@pytest.mark.parametrize("name", ["campaign.toml", "transition.json", "transition.png"])
def test_no_foreign_file_is_replaced(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(FileExistsError, match=name):
        locate(2, out=tmp_path)
    assert (tmp_path / name).read_text() == "mine" and not (tmp_path / "archive.nc").exists()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--q 0.5", "q must be finite and at least 1"),
        ("--q nan", "q must be finite"),
        ("--q 1e9", "q must be from 1 to"),
        ("--q 2 --T -1", "T must be finite and at least 0"),
        ("--q 2 --T inf", "T must be finite"),
        ("--q 2 --T 1e12", "T = 1e+12 is too high"),
        ("--q 2 --T 0,3", "not a comma"),
        ("--q 2 --error 0", "error must be finite and above 0"),
        ("--q 2 --d 1", "no transition for d = 1"),
        ("--q 2 --d 4", "d must be 2 or 3"),
        ("--q 2 --seed -1", "seed must be from 0"),
        ("--q 2 --max-minutes 0", "max_minutes must be"),
    ],
)
def test_bad_input_is_named_before_any_work(tmp_path, capsys, options, cause):
    try:
        status = cli.main(["locate", *options.split(), "--out", str(tmp_path / "out")])
    except SystemExit as stop:
        status = stop.code
    assert status and cause in capsys.readouterr().err and not (tmp_path / "out").exists()


def words(text):
    """Return all that a search's output says but its CPU time, wherever the lines break."""
    return re.sub(r"\(\d+ CPU seconds\)", "(CPU seconds)", text).split()


def test_the_manuals_examples_run_as_written(tmp_path, monkeypatch, capsys):
    def blocks(language):
        page = (ROOT / "book" / "locate.md").read_text(encoding="utf-8")
        return re.findall(rf"```{language}\n(.*?)```", page, re.S)

    monkeypatch.chdir(tmp_path)
    commands = [line for line in "".join(blocks("bash")).splitlines() if line.startswith("cpotts")]
    printed = []
    for command in commands:
        assert cli.main(shlex.split(command, comments=True)[1:]) == 0
        printed.append(capsys.readouterr().out)
    made = checksums(tmp_path / "ten")
    exec("\n".join(blocks("python")), {})
    assert capsys.readouterr().out and checksums(tmp_path / "ten") == made  # it "adds none"
    assert words(blocks("text")[0]) == words(printed[0]), f"locate.md must show\n{printed[0]}"
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    headline = printed[0].splitlines()[0].partition(": ")[2]
    assert f"{commands[0]}\n" in readme and f"`{headline}`" in " ".join(readme.split())
