"""``cpotts plot`` shows the archive's numbers, and harms no file."""

import os
import re
import subprocess
import sys

import matplotlib.style
import numpy as np
import pytest
from matplotlib.image import imread

from cpotts import cli
from cpotts.campaigns.archive import load_archive
from cpotts.campaigns.runner import run_campaign
from cpotts.pictures.campaign import plot_campaign
from cpotts.pictures.saving import save_picture

# The runs are short on purpose: some must be drawn as in doubt.
pytestmark = pytest.mark.filterwarnings("ignore::cpotts.analysis.statistics.ShortRunWarning")

TEXT = """seed = 1
[[runs]]
q = [2, 3]
z = [2.0, 1.5]
L = [4, [4, 6]]
start = ["ordered", "disordered"]
sweeps = 100
[[runs]]
q = 3
z = 1.9
L = 4
sweeps = 100
weights = { log = [0, 0.5, 1] }
[[runs]]
q = 3
L = 4
sweeps = 100
sampler = "invaded"
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("plot")
    (path / "c.toml").write_text(TEXT)
    run_campaign(path / "c.toml", path, workers=1)
    return path


@pytest.mark.quick
def test_every_run_is_drawn_with_its_error_in_its_models_row(folder):
    runs = load_archive(folder)
    axes = np.reshape(plot_campaign(runs).axes, (2, 2))
    for q, row in zip((2, 3), axes, strict=True):
        table = runs.select(q=q).table()
        for name, ax in zip(("rho", "gamma"), row, strict=True):
            bars = [bar for points in ax.containers for bar in points[2][-1].get_segments()]
            drawn = sorted((low[0], low[1], high[1]) for low, high in bars)
            mean, error = table[name], table[f"{name}_error"]
            assert np.allclose(drawn, sorted(zip(table.z, mean - error, mean + error, strict=True)))
    assert [text.get_text() for text in axes[1, 1].get_legend().get_texts()] == [
        "L = 4",
        "L = 4 × 6",
        "disordered start",
        "invaded",
        "ordered start",
        "ordered start, weighted",
        "error in doubt",
    ]


def test_the_command_draws_all_or_some(folder):
    assert cli.main(["plot", str(folder)]) == 0
    both = imread(folder / "campaign.png").shape
    assert cli.main(["plot", str(folder), "--q", "3"]) == 0
    assert imread(folder / "campaign.png").shape[0] * 2 == pytest.approx(both[0], abs=1)


@pytest.mark.parametrize("name", ["a.png", "a.pdf", "a.SVG"])
def test_only_its_own_pictures_are_replaced(folder, tmp_path, monkeypatch, capsys, name):
    monkeypatch.setenv("HOME", str(tmp_path))
    command = ["plot", str(folder), "--q", "2", "--out", f"~/{name}"]
    assert cli.main(command) == cli.main(command) == 0
    (tmp_path / name).write_text("mine")
    assert cli.main(command) == 1 and "did not make" in capsys.readouterr().err
    assert (tmp_path / name).read_text() == "mine"


@pytest.mark.parametrize(
    ("options", "cause"),
    [(["--q", "7"], "only 2, 3"), (["--out", "a.doc"], ".png"), (["--out", "no/a.png"], "folder")],
)
def test_mistakes_are_named(folder, capsys, options, cause):
    assert cli.main(["plot", str(folder), *options]) == 1
    assert cause in capsys.readouterr().err


def test_too_many_models_are_chosen_by_what_varies(tmp_path, capsys):
    shells = [f"1:{height}" for height in range(2, 43)]
    text = f"seed = 1\n[[runs]]\nq = 2\nz = 1\nL = 3\nsweeps = 20\npotential = {shells}"
    (tmp_path / "c.toml").write_text(text)
    run_campaign(tmp_path / "c.toml", tmp_path, workers=1)
    assert cli.main(["plot", str(tmp_path)]) == 1
    advice = capsys.readouterr().err.partition("choose some by ")[2]
    assert advice.startswith("potential = 1:10, ") and " or " not in advice
    assert cli.main(["plot", str(tmp_path), "--potential", "1:2", "1.0:7", "--d", "2"]) == 0
    assert capsys.readouterr().out.startswith("2 runs drawn")
    assert cli.main(["plot", str(tmp_path), "--d", "3"]) == 1
    assert "no run has d = 3, only 2" in capsys.readouterr().err


@pytest.mark.parametrize("more", [{}, {"figure.facecolor": "none"}])
def test_light_text_is_saved_on_a_dark_ground(folder, tmp_path, more):
    with matplotlib.style.context(["dark_background", more]):
        figure = plot_campaign(load_archive(folder).select(q=2))
    save_picture(figure, tmp_path / "a.png")
    assert imread(tmp_path / "a.png")[0, 0].tolist() == [0, 0, 0, 1]


@pytest.fixture(scope="module")
def commands(folder, tmp_path_factory):
    """Map the picture of each command that draws to its arguments, once it has been run."""
    out = tmp_path_factory.mktemp("search")
    search = ["locate", "--q", "2", "--error", "0.05", "--workers", "1", "--quiet"]
    found = {
        out / "transition.png": [*search, "--out", str(out)],
        out / "plot.png": ["plot", str(folder), "--q", "2", "--out", str(out / "plot.png")],
    }
    assert [cli.main(command) for command in found.values()] == [0, 0]
    return found


def test_the_commands_pictures_ignore_matplotlibs_settings(commands, tmp_path):
    (tmp_path / "matplotlibrc").write_text("text.usetex: True\ntext.color: white")
    backend = "absent_backend"  # as Jupyter's is where matplotlib_inline is not installed
    env = os.environ | {"MPLBACKEND": backend, "MATPLOTLIBRC": str(tmp_path), "PATH": ""}
    for picture, command in commands.items():
        usual = imread(picture)
        picture.unlink()
        program = [sys.executable, "-m", "cpotts", *command]
        done = subprocess.run(program, env=env, capture_output=True, text=True)
        others = re.sub(r"cpotts: warning: \d of 8 runs may be off .*\n", "", done.stderr)
        assert (done.returncode, others) == (0, "")
        assert np.array_equal(imread(picture), usual)


def test_a_search_is_answered_without_its_picture(tmp_path, monkeypatch, capsys):
    def savefig(*_, **__):
        raise KeyError("no such font")

    monkeypatch.setattr("matplotlib.figure.Figure.savefig", savefig)
    assert cli.main(["locate", "--q", "2", "--error", "0.05", "--out", str(tmp_path)]) == 0
    out, err = capsys.readouterr()
    assert "z_c = " in out and "transition.png" not in out
    assert "warning: could not draw" in err and "no such font" in err
