"""What people do in notebooks gives the right answer, a warning or a clear error."""

import copy
import dataclasses
import itertools
import pickle
import warnings

import numpy as np
import pytest

import cpotts
from cpotts import cli
from cpotts.campaigns import archive, runner
from cpotts.campaigns.campaign import CampaignWarning

MODEL = cpotts.Model(3, 1.9, L=8)
RAMP = cpotts.Potential.from_function(lambda r: 1 - r)
SMALL = {"q": 2, "L": 4, "sweeps": 40}
quiet = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("seeds", [(2, 2), (2, 3, 2)])
@pytest.mark.parametrize("go_on", [cpotts.simulate, cpotts.frames])
def test_a_seed_that_made_the_start_warns(seeds, go_on):
    start = "ordered"
    for seed in seeds[:-1]:
        start = copy.deepcopy(cpotts.simulate(MODEL, 5, start=start, seed=seed).final)
    with pytest.warns(RuntimeWarning, match=r"start=run\.state"):
        go_on(MODEL, 5, start=start, seed=seeds[-1])


@quiet
def test_other_restarts_do_not():
    run = cpotts.simulate(MODEL, 5, seed=2)
    cpotts.simulate(MODEL, 5, start=run.final, seed=3)
    cpotts.simulate(MODEL, 5, start=run.final)
    cpotts.simulate(dataclasses.replace(MODEL, z=2), 5, start=run.final, seed=2)


@pytest.mark.parametrize("kind", ["live", "weighted", "invaded", "series", "histograms"])
def test_changing_a_series_changes_no_mean(kind):
    if kind in ("live", "weighted"):
        weights = [0, 0.1, 0.2] if kind == "weighted" else None
        run = cpotts.simulate(MODEL, 200, seed=1, log_weights=weights, count_types=True)
    elif kind == "invaded":
        run = cpotts.invade(2, 6, steps=200, seed=1)
    else:
        (run,) = cpotts.scan(**SMALL, z=2, keep=kind, count_types=True)
    before = cpotts.Archive([run]).table(warn=False)
    names = ["rho", "gamma", "particles", "clusters", "wrapping", "d_perc", "type_counts", "z"]
    arrays = [getattr(run, name) for name in names if hasattr(run, name)]
    for x in [*arrays, *(run.bins().values() if hasattr(run, "bins") else ())]:
        x -= x.max()
    assert cpotts.Archive([run]).table(warn=False).equals(before)


def test_two_starts_that_disagree_are_in_doubt():
    runs = cpotts.scan(q=50, z=3.55, L=16, sweeps=2500, start=["ordered", "disordered"])
    with pytest.warns(cpotts.ShortRunWarning, match="two starts disagree"):
        table = runs.table()
    assert table["doubt"].str.contains("two starts disagree").all() and "in doubt" in str(runs)


@quiet
def test_runs_that_agree_are_not():
    starts = ["ordered", "disordered"]
    runs = cpotts.scan(q=2, z=[1, 2], L=4, sweeps=2000, start=starts, replica=range(10))
    assert runs.table()["doubt"].isna().all()


@pytest.mark.parametrize("part", ["potential", "background"])
def test_a_shape_without_a_temperature_warns(part, capsys, tmp_path):
    message = f"T was left out, and at T = 0 the {part} is a hard core"
    with pytest.warns(RuntimeWarning, match=message):
        cpotts.Model(2, 1, L=4, **{part: RAMP})
    with pytest.warns(CampaignWarning, match=message):
        cpotts.scan(**SMALL, z=1, **{part: "ramp"})
    shape = [f"--{part}", "0.1:2 0.2:1", "--max-minutes", "1e-9", "--out", str(tmp_path)]
    cli.main(["locate", "--q", "2", *shape])
    assert message in capsys.readouterr().err
    with warnings.catch_warnings(action="error"):
        dataclasses.replace(cpotts.Model(2, 1, 0, L=4, **{part: RAMP}), z=2)
        cpotts.Model(2, 1, L=4, **{part: cpotts.Potential([0.5], [np.inf])})
        cpotts.scan(**SMALL, z=1, T=0, **{part: "ramp"})


def test_a_scan_after_an_interrupted_one_keeps_its_work(tmp_path, monkeypatch):
    field = np.linspace(1, 2, 16).reshape(1, 4, 4)
    long = {**SMALL, "sweeps": 600_000, "keep": "histograms", "z": 0.1, "field": field}
    save = runner.Workplace._save

    def interrupt(place, piece):
        save(place, piece)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(runner.Workplace, "_save", interrupt)
        cpotts.scan(**long, out=tmp_path)
    (begun,) = archive.read_folder(tmp_path).values()
    assert len(cpotts.scan(**SMALL, z=[1, 2], field=field, out=tmp_path)) == 2
    assert archive.read_folder(tmp_path)[begun.spec] == begun and not begun.finished
    assert cpotts.scan(**long, out=tmp_path)[0].finished and len(cpotts.load(tmp_path)) == 3
    assert not (tmp_path / "unfinished").exists()


def test_a_scan_names_its_own_argument(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(ValueError, match="is a file; out needs a folder"):
        cpotts.scan(**SMALL, z=1, out=tmp_path / "file")


def test_single_precision_is_found_by_the_number_that_was_typed():
    runs = cpotts.scan(**SMALL, z=np.float32([1.1, 1.3]), T=np.float32(0.7))
    assert runs.one(z=1.1, T=0.7) is runs[0] and not runs.select(z=1.100001)


@pytest.mark.parametrize("forms", [*itertools.permutations([np.array, list, np.float32], 2)])
def test_runs_that_differ_by_rounding_are_not_made_again(forms, tmp_path):
    z = np.arange(1.1, 1.45, 0.1)
    first, second = (cpotts.scan(**SMALL, z=form(z), out=tmp_path) for form in forms)
    assert first == second == cpotts.load(tmp_path) and len(first) == 4
    assert cpotts.scan(**SMALL, z=list(z)).values("z") == z.tolist()


def test_copies_of_a_run_and_of_its_frame_know_their_model():
    run = cpotts.simulate(MODEL, 5, seed=1)
    frame = run.final
    for twin in pickle.loads(pickle.dumps(run)).final, pickle.loads(pickle.dumps(frame)):
        assert cpotts.plot(twin).axes and set(vars(twin)) == {"positions", "types"}


def test_archives_are_equal_if_their_runs_are(tmp_path):
    runs = cpotts.scan(**SMALL, z=[1, 2], out=tmp_path)
    one, other = cpotts.load(tmp_path), cpotts.load(tmp_path)
    assert one == other and hash(one) == hash(other) and runs[1] in one and one != other[::-1]
    changed = runs[0].data | {"particles": runs[0].data["particles"] + 1}
    assert dataclasses.replace(runs[0], data=changed) != runs[0]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"z": range(1, 10**12)}, "z has more values than the limit"),
        ({"z": 1, "replica": itertools.count()}, "replica has more values than the limit"),
        ({"rho": 1.5}, "only the grand canonical ensemble"),
        ({"z": 1, "seed": 2**63}, r"from 0 to 2\^63 - 1"),
    ],
)
def test_a_scan_refuses_at_once(keys, message):
    with pytest.raises(ValueError, match=message):
        cpotts.scan(**SMALL, **keys)


def test_a_selection_lists_no_huge_range():
    with pytest.raises(ValueError, match="more values than the limit"):
        cpotts.scan(**SMALL, z=1).select(replica=range(10**12))
