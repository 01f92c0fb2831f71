"""The notebooks as a reader meets them: in a plain viewer, changed, and after a plain install."""

import os
import re
import shlex
import shutil
import site
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import jupytext
import nbformat
import pytest
from nbclient.exceptions import CellExecutionError

from cpotts_study.book_data import DATA, NOTEBOOKS
from cpotts_study.site import _lab, _markup, prose
from cpotts_study.site._execution import execute
from tests.support.paths import ROOT

STORED = {path.stem: path for path in sorted(NOTEBOOKS.glob("*.ipynb"))}
INVITATION = re.compile(r"^(\w+) = .*  # try (.*)$", re.M)
CHANGEABLE = [name for name, path in STORED.items() if "  # try " in path.read_text("utf-8")]


def read(chapter):
    return nbformat.read(STORED[chapter], 4)


def cells(notebook, kind):
    return [cell for cell in notebook.cells if cell.cell_type == kind]


def printed(notebook):
    return "".join(out.get("text", "") for cell in cells(notebook, "code") for out in cell.outputs)


@pytest.mark.parametrize("chapter", STORED)
def test_the_text_is_plain_markdown_with_current_numbers(chapter):
    notebook = read(chapter)
    text = "\n".join(cell.source for cell in cells(notebook, "markdown"))
    assert not re.search(r"\{[\w:-]+\}`|`\{[\w:-]+\}|^\(.*\)=$|\$\$ \(", text, re.M)
    tags = list(map(int, re.findall(r"\\tag\{(\d+)\}", text)))
    assert tags == list(range(1, len(tags) + 1))
    assert set(map(int, re.findall(r"Eq\. \((\d+)\)", text))) <= set(tags)
    _markup.for_readers(notebook)
    _markup.fill_numbers(notebook)
    assert notebook == read(chapter), "run make sync"


@pytest.mark.parametrize("chapter", STORED)
def test_a_cell_is_there_to_be_read_or_says_what_it_hides(chapter):
    for cell in cells(read(chapter), "code"):
        if _markup.FOLDED.intersection(cell.metadata.get("tags", ())):
            assert cell.source.startswith("# ") and cell.metadata.jupyter.source_hidden
        else:
            assert not re.search(r"^\s*(assert|quote|with claim)\b", cell.source, re.M)


@pytest.mark.parametrize("chapter", STORED)
def test_every_assertion_is_within_a_claim(chapter):
    for cell in cells(read(chapter), "code"):
        unguarded = re.sub(
            r"^( *)with claim\(.*\n(\1(\):| .*)\n|\n)*", "", f"{cell.source}\n", flags=re.M
        )
        assert not re.search(r"^\s*assert\b", unguarded, re.M), cell.source


def changed(chapter, only=None):
    """Take up the invitation to change one parameter, or all of them, and change the seeds."""

    def taken_up(line):
        return f"{line[1]} = {line[2]}" if only in (None, line[1]) else line[0]

    notebook = read(chapter)
    for cell in cells(notebook, "code"):
        if not cell.metadata.get("tags"):
            cell.source = re.sub(r"\bseed(=| = )(\d)", r"seed\g<1>7\2", cell.source)
        cell.source = INVITATION.sub(taken_up, cell.source)
    return notebook


@pytest.mark.parametrize(
    "chapter", ["model", "random_cluster", "algorithm", "dissociation", "tour"]
)
def test_the_first_chapters_invite_a_change_of_each_parameter(chapter):
    code = "\n".join(cell.source for cell in cells(read(chapter), "code"))
    names = {name.replace("activities", "z") for name, _ in INVITATION.findall(code)}
    assert {"q", "z", "T"} <= names and "seed=" in code


@pytest.mark.parametrize("chapter", CHANGEABLE)
def test_a_changed_chapter_runs_to_its_end(chapter):
    notebook = changed(chapter)
    execute(notebook, NOTEBOOKS, strict=False)
    assert notebook.cells != read(chapter).cells
    for cell in cells(notebook, "code"):
        drawn = any("image/png" in output.get("data", {}) for output in cell.outputs)
        assert drawn or "figure" not in cell.metadata


@pytest.mark.parametrize("parameter", ["q", "T"])
def test_a_reader_is_told_in_a_line_that_the_text_no_longer_holds(parameter):
    notebook = changed("model", parameter)
    execute(notebook, NOTEBOOKS, strict=False)
    assert "This result differs from the text, which says that the types mix" in printed(notebook)


def test_a_wrong_sampler_still_fails_the_book():
    notebook = read("algorithm")
    cells(notebook, "code")[0].source += """
import dataclasses
right = cpotts.simulate
cpotts.simulate = lambda m, *a, **k: right(dataclasses.replace(m, z=1.05 * m.z), *a, **k)
"""
    with pytest.raises(CellExecutionError, match="says that the kernel agrees with the plain"):
        execute(notebook, NOTEBOOKS)


def test_the_tests_themselves_are_strict_and_a_reader_survives_any_error(monkeypatch, capsys):
    with pytest.raises(KeyError), prose.claim("it holds"):
        {}[2.5]
    monkeypatch.delenv(prose.STRICT)
    with prose.claim("it holds"):
        {}[2.5]
    assert capsys.readouterr().out.count("\n") == 1


def test_a_number_that_no_cell_gives_is_named():
    notebook = read("model")
    notebook.cells[1].source += '<span title="missing">3</span>'
    with pytest.raises(ValueError, match="missing"):
        _markup.fill_numbers(notebook)


def test_the_students_lab_is_current_and_gives_nothing_away():
    students = nbformat.read(_lab.STUDENTS, 4)
    assert students == _lab.for_students(), "run make sync"
    text = "\n".join(cell.source for cell in students.cells)
    assert not re.search("solution|cpotts_study|<span", text, re.I) and not printed(students)
    gaps = STORED[_lab.SOLUTIONS].read_text("utf-8").count("BEGIN SOLUTION")
    assert text.count("raise NotImplementedError") == gaps


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """A copy of the repository, and a new environment in which a notebook's first cell was obeyed.

    The environment borrows our dependencies, so that nothing is downloaded.
    """
    copy, home = tmp_path_factory.mktemp("repository"), tmp_path_factory.mktemp("environment")
    skipped = shutil.ignore_patterns(".*", "_build", "__pycache__", "*.egg-info", "data", "tests")
    shutil.copytree(ROOT, copy, ignore=skipped, dirs_exist_ok=True)
    (copy / "notebooks" / "data").symlink_to(DATA)
    venv.create(home, symlinks=True)
    paths = sysconfig.get_paths("venv", {"base": home, "platbase": home})
    Path(paths["purelib"], "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    python = Path(paths["scripts"], Path(sys.executable).name)
    (command,) = re.findall("`(pip .*?)`", read("dissociation").cells[0].source)
    offline = ["--no-index", "--no-build-isolation", "--quiet"]
    subprocess.run([python, "-m", *shlex.split(command), *offline], cwd=copy, check=True)
    return copy, python


def run_as_a_script(python, chapter, folder):
    code = [cell.source for cell in cells(read(chapter), "code")]
    settings = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(
        [python, "-c", "\n".join([*code, "print(cpotts.__file__)"])],
        cwd=folder,
        env=settings | {"MPLBACKEND": "agg"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert Path(done.stdout.splitlines()[-1]).is_relative_to(python.parents[1])


def test_a_chapter_runs_in_a_checkout_after_a_plain_install(installed):
    copy, python = installed
    run_as_a_script(python, "random_cluster", copy / "notebooks")


def test_a_downloaded_chapter_runs_after_what_its_first_cell_says(installed, tmp_path):
    run_as_a_script(installed[1], "dissociation", tmp_path)


@pytest.mark.parametrize(("root", "folder"), [(".", "notebooks/"), ("notebooks", "")])
def test_jupyter_opens_a_pair_from_either_folder(root, folder, tmp_path):
    (tmp_path / "notebooks").mkdir()
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    for name in ("jupytext.toml", "model.ipynb", "model.py"):
        shutil.copy(NOTEBOOKS / name, tmp_path / "notebooks")
    server = jupytext.TextFileContentsManager(root_dir=str(tmp_path / root))
    opened = server.get(f"{folder}model.ipynb")["content"]
    assert f"{folder}model.py" in server.paired_notebooks
    folded = [[cell.metadata.get("jupyter") for cell in nb.cells] for nb in (opened, read("model"))]
    assert folded[0] == folded[1]
