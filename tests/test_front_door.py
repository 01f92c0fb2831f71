"""``import cpotts`` serves a whole analysis, of live and archived runs alike."""

import ast
import dataclasses
import inspect
import os
import subprocess
import sys

import matplotlib
import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient

import cpotts
import cpotts_kernel as ck
from cpotts.analysis import pressure, weights
from cpotts.analysis.balance import Box
from cpotts.campaigns import archive, verification
from cpotts.campaigns.campaign import CampaignError, parse_campaign

pytestmark = pytest.mark.filterwarnings("ignore::cpotts.analysis.statistics.ShortRunWarning")
MODEL = cpotts.Model(q=3, z=1.9, L=8)
KEYS = {"q": 3, "z": [1.8, 1.9], "L": [6, 8], "sweeps": 2000, "workers": 1}


@pytest.fixture(autouse=True)
def no_screen():
    matplotlib.use("agg")
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def runs():
    return cpotts.scan(**KEYS)


@pytest.fixture(scope="module")
def found():
    return cpotts.locate(q=1, error=0.02, workers=1, max_minutes=0.1)


def again(result, **options):
    """Repeat an archived run live."""
    spec = result.spec
    return cpotts.simulate(spec.model, spec.sweeps, spec.burn_in, spec.start, spec.seed, **options)


def test_the_import_loads_nothing_heavy():
    code = "import sys, cpotts; cpotts.simulate; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "numba" in loaded.split()
    assert not {"pandas", "matplotlib", "xarray", "emcee", "scipy.optimize"} & set(loaded.split())


def test_every_name_is_there_for_python_and_for_type_checkers():
    tree = ast.parse(inspect.getsource(cpotts))
    typed = {alias.asname for alias in ast.walk(tree) if isinstance(alias, ast.alias)} - {None}
    assert typed == set(cpotts.__all__) and all(getattr(cpotts, n).__doc__ for n in typed)
    assert cpotts.simulate is ck.simulate and not hasattr(cpotts, "simulated")


@pytest.mark.quick
def test_a_scan_is_the_campaign_of_its_keys(runs, tmp_path):
    text = "seed = 1\n[[runs]]\nq = 3\nz = [1.8, 1.9]\nL = [6, 8]\nsweeps = 2000"
    assert [run.spec for run in runs] == parse_campaign(text)
    cpotts.scan(**KEYS | {"z": np.array([1.8]), "L": range(6, 9, 2)}, out=tmp_path)
    kept = cpotts.scan(**KEYS | {"workers": 2}, out=tmp_path)
    sums = [[run.checksum for run in each] for each in (runs, kept, cpotts.load(tmp_path))]
    assert sums[0] == sums[1] and sorted(sums[1]) == sorted(sums[2])
    more = cpotts.scan(**KEYS | {"z": np.arange(1.8, 2.01, 0.1)[1:], "L": 6}, out=tmp_path)
    assert more.values("z") == [1.9, 2.0] and len(cpotts.load(tmp_path)) == 5
    (tmp_path / "campaign.toml").write_text("")
    with pytest.raises(CampaignError, match="another out"):
        cpotts.scan(**KEYS, out=tmp_path)
    with pytest.warns(UserWarning, match="is one box"):
        cpotts.scan(q=2, z=(1, 2), L=(3, 4), sweeps=1)


def test_a_scan_takes_python_values_and_leaves_no_file(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    core = cpotts.Potential([0.5], [np.inf])
    made = cpotts.scan(
        q=np.int64(2), z=1, L=(3, 4), sweeps=30, potential=[None, core], progress=True
    )
    assert [(run.spec.sides, run.spec.model.potential) for run in made] == [
        ((3, 4), None),
        ((3, 4), core),
    ]
    assert "100%" in capsys.readouterr().err and not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("wrong", "message"),
    [({"temperature": 1}, "^unknown key.*'T'"), ({"z": []}, "^z is an empty"), ({"L": -1}, "^L ")],
)
def test_a_scan_names_what_is_wrong(wrong, message):
    with pytest.raises(CampaignError, match=message):
        cpotts.scan(**KEYS | wrong)


def test_live_and_archived_runs_give_the_same(runs):
    stored = runs.select(L=8)
    live = [again(result) for result in stored]
    for name in ("rho", "gamma", "d_perc", "wrapping", "clusters"):
        assert cpotts.mean(live[0], name) == cpotts.mean(stored[0], name)
    assert np.array_equal(live[0].gamma, stored[0].gamma) and live[0].model == stored[0].model
    assert cpotts.Histograms(live).density(1.85) == cpotts.Histograms(stored).density(1.85)
    assert Box(cpotts.Histograms(live[1])).z == Box(cpotts.Histograms(stored[1])).z
    assert weights.round_trips(live[0]) == weights.round_trips(stored[0]) > 0
    assert len(pressure.left_its_phase(live)) == 2
    tables = (each.table().drop(columns="root_seed") for each in (cpotts.Archive(live), stored))
    assert next(tables).equals(next(tables))


def test_reweighting_to_a_runs_own_z_gives_its_means(runs):
    histograms, z = cpotts.Histograms(runs[0]), runs[0].spec.z
    assert histograms.gamma(z).value == pytest.approx(runs[0].mean("gamma").value)
    both = np.mean(runs[0].series("wrapping") == 2)
    assert histograms.wrapping(z, 2).value == pytest.approx(both)
    assert histograms.gamma(z + 0.05).value > histograms.gamma(z).value


def test_the_mean_takes_a_live_runs_weights_out():
    table = {"log": [0, 0.5, 1, 1.5, 2]}
    (stored,) = cpotts.scan(q=3, z=1.5, L=10, d=1, sweeps=20_000, weights=table)
    live, right = again(stored, log_weights=table["log"]), cpotts.exact.ring_density(3, 1.5, 10)
    assert cpotts.mean(live, "rho") == stored.mean("rho")
    assert abs(cpotts.mean(live, "rho").sigmas_from(right)) < 4
    assert abs(cpotts.mean(live.rho).sigmas_from(right)) > 4


def test_continued_and_invaded_runs_have_means_too():
    run = cpotts.simulate(MODEL, 500, start=cpotts.simulate(MODEL, 100, seed=1).state)
    invasion = cpotts.invade(2, 6, steps=300, seed=1)
    assert cpotts.mean(run, "rho").value == pytest.approx(run.rho.mean())
    assert cpotts.mean(invasion, "z").value == pytest.approx(invasion.z.mean())
    assert list(cpotts.Archive([run, invasion]).table().sampler) == ["systematic", "invaded"]


def test_what_cannot_take_a_live_run_says_so(runs, tmp_path):
    live = cpotts.Archive([again(runs[0])])
    for call, message in [
        (lambda: archive.write_archive(tmp_path, live), "use scan"),
        (lambda: verification.rerun(live[0]), "own seed"),
        (lambda: cpotts.mean(live[0]), "name must"),
        (lambda: cpotts.mean(runs, "rho"), "one run"),
        (lambda: cpotts.Histograms([MODEL]), "must come from"),
    ]:
        with pytest.raises((TypeError, ValueError), match=message):
            call()


def test_a_slice_is_an_archive_and_still_serves_as_a_tuple(runs):
    assert len(runs[:1].table()) == 1 and str(runs).count("\n") == 4
    assert runs[runs.table().z > 1.85] == runs.select(z=1.9) and runs[[0]] + runs[1] == runs[:2]
    assert runs[:2] == (runs[0], runs[1]) == (runs[0],) + runs[1:2] == runs[:1] + (runs[1],)


def test_nothing_prints_more_than_a_screen(runs, found):
    ramp = cpotts.Potential.from_function(lambda r: 1 - r)
    model = dataclasses.replace(MODEL, T=1, potential=ramp)
    run, frames = cpotts.simulate(model, 900, 900, seed=1), list(cpotts.frames(model, 20, seed=1))
    histograms = cpotts.Histograms(run)
    things = [run, run.final, run.state, run.burn_in, run.graph(), histograms, histograms.whole]
    things += [
        runs,
        runs[0],
        runs[:2],
        cpotts.Archive([run])[0].spec,
        found,
        found.boxes,
        found.fit,
    ]
    things += [cpotts.invade(2, 6, steps=900), Box(cpotts.Histograms(runs[3]))]
    things += [cpotts.pair_correlations(model, frames), cpotts.structure_factors(model, frames)]
    assert [thing for thing in things if len(repr(thing)) > 600] == []
    assert (runs + runs + runs + runs)._repr_html_().count("<tr") == 13


@pytest.mark.parametrize("sides", [(20,), (6, 9), (4, 4, 5)], ids=len)
@pytest.mark.parametrize("q", [3, 2.5])
def test_every_particle_of_a_configuration_is_drawn(sides, q):
    final = cpotts.simulate(cpotts.Model(q, 1, L=sides), 5, seed=1, sampler="random-scan").final
    figure = cpotts.plot(final)
    (ax,) = figure.axes
    drawn = [c.get_segments() if len(sides) == 1 else c.get_offsets() for c in ax.collections]
    assert len(final.positions) in map(len, drawn) and ax.get_xlim() == (0, sides[0])
    figure.canvas.draw()


def test_a_configuration_of_ones_own_needs_its_model():
    own = cpotts.Configuration([[1, 2], [9.5, 3]], [0, 1])
    with pytest.raises(ValueError, match="model must be given"):
        cpotts.plot(own)
    assert cpotts.plot(own, model=MODEL).axes[0].get_ylim() == (0, 8)
    assert cpotts.plot(cpotts.Configuration(np.zeros((0, 2)), []), model=MODEL)


def test_a_run_is_drawn_sweep_by_sweep(runs):
    for run in (runs[0], again(runs[0])):
        rho, gamma = (ax.lines[0].get_ydata() for ax in cpotts.plot(run).axes)
        assert np.array_equal(rho, runs[0].series("rho", burn_in=True)) and gamma.max() <= 1


@pytest.mark.quick
def test_each_subject_goes_on_the_callers_axes(runs, found):
    solid = cpotts.simulate(cpotts.Model(2, 1, L=3, d=3), 1, seed=1)
    figure, axes = plt.subplots(1, 5)
    for subject, ax in zip((solid, solid.final, runs, [solid], found), axes, strict=True):
        assert cpotts.plot(subject, ax) is figure and ax.has_data()
    assert plt.get_fignums() == [figure.number]
    with pytest.raises(ValueError, match="only 2"):
        cpotts.plot(runs, axes)
    with pytest.raises(ValueError, match="choose some by"):
        cpotts.plot(runs + [solid], axes[0])
    with pytest.raises(TypeError, match="subject must"):
        cpotts.plot(MODEL)


def test_a_fresh_notebook_shows_each_picture_once():
    cells = {
        "import cpotts; run = cpotts.simulate(cpotts.Model(2, 1, L=4), 900, seed=1)": 0,
        "from cpotts.pictures.campaign import plot_campaign; plot_campaign([run])": 1,
        "cpotts.plot(run)": 1,
        "cpotts.plot(run); cpotts.plot(run.final)": 2,
        "figure = cpotts.plot(run.final)": 1,
        "figure": 1,
    }
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    NotebookClient(notebook).execute(env={k: v for k, v in os.environ.items() if k != "MPLBACKEND"})
    shown = [sum("image/png" in o.get("data", ()) for o in c.outputs) for c in notebook.cells]
    assert shown == list(cells.values())


def test_a_transition_shows_its_evidence(found):
    page = found._repr_html_()
    assert found.headline in page and page.count("<li>") >= 3 and "image/png;base64" in page


def test_a_warning_points_at_the_users_line():
    short = cpotts.simulate(MODEL, 30, seed=1)
    with pytest.warns(UserWarning, match="independent samples") as caught:
        cpotts.mean(short, "rho"), cpotts.plot([short]), cpotts.plot(short)
    assert [warning.filename for warning in caught] == [__file__] * 3
