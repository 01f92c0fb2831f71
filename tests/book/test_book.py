"""The notebooks' pairs and stored outputs, and the generated tables."""

import ast
import os
import re
import subprocess
import sys
import tarfile
import tomllib
import zipfile
from shutil import copy, copytree, ignore_patterns, which

import jupytext
import nbformat
import pytest
import yaml

import cpotts
from cpotts.campaigns.campaign import read_campaign
from cpotts.transitions.plan import next_step
from cpotts_study.book_data import DATA, NOTEBOOKS, Quoted, archived
from cpotts_study.paper.paper_procedure import ENTRIES
from cpotts_study.scaling import searches
from cpotts_study.site import explorer, figures, sync, tables
from tests.support.paths import ROOT

CHAPTERS = sorted(
    {path.stem for pattern in ("*.py", "*.ipynb") for path in NOTEBOOKS.glob(pattern)}
)


def test_there_is_a_book_to_test():
    """Pytest skips a test whose list of parameters is empty."""
    assert CHAPTERS and list(DATA.glob("*.toml")) and list(searches.requests()) and ENTRIES


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_pair_agrees_and_was_executed_from_the_top(chapter):
    script = jupytext.read(NOTEBOOKS / f"{chapter}.py")
    stored = nbformat.read(NOTEBOOKS / f"{chapter}.ipynb", 4)
    for one, other in zip(script.cells, stored.cells, strict=True):
        assert (one.cell_type, one.source) == (other.cell_type, other.source), "run make sync"
        assert all(one.metadata.get(k) == other.metadata.get(k) for k in ("tags", "figure", "alt"))
    code = [cell for cell in stored.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    for cell in code:
        assert all(output.get("name") != "stderr" for output in cell.outputs)
        drawn = any("image/png" in output.get("data", {}) for output in cell.outputs)
        assert drawn == ("figure" in cell.metadata)  # a figure that fails to render raises nothing
        assert "figure" not in cell.metadata or cell.metadata.alt
    assert f"notebooks/{chapter}\n" in (ROOT / "_toc.yml").read_text()


def test_generated_tables_are_current():
    results, provenance = tables.results(), tables.provenance()
    assert results and provenance
    for path, text in (results | provenance).items():
        assert (ROOT / path).read_text(encoding="utf-8") == text, f"{path}: run make sync"


def test_the_explorers_data_are_current() -> None:
    stored = explorer.DATA_SCRIPT.read_text(encoding="utf-8")
    assert stored == explorer.data_script(), "run make sync"


@pytest.mark.parametrize("campaign", sorted(DATA.glob("*.toml")), ids=lambda path: path.stem)
def test_each_archive_holds_its_campaign(campaign):
    assert {run.spec for run in archived(campaign.stem)} == set(read_campaign(campaign))


@pytest.mark.parametrize("request_", searches.requests(), ids=lambda r: searches.folder(r).name)
def test_each_search_is_finished_and_holds_its_campaign(request_):
    folder, runs = searches.folder(request_), searches.runs(request_)
    assert [run.spec for run in runs] == read_campaign(folder / "campaign.toml")
    assert next_step(searches.survey(request_)) is None


def test_the_readme_repeats_the_current_findings():
    findings = tables.findings("notebooks/{}.ipynb")
    assert findings.strip() and findings in (ROOT / "README.md").read_text(encoding="utf-8")


def test_a_quoted_number_keeps_its_digits(monkeypatch):
    shown = []
    monkeypatch.setattr(figures, "display", lambda data, **_: shown.extend(data.values()))
    figures.quote(a="0.10", b="1,000")
    assert list(map(ast.literal_eval, shown)) == ["0.10", "1,000"]  # as the role reads them


def test_the_recipe_finds_the_exponents_of_three_types():
    stored = (NOTEBOOKS / "recipes.ipynb").read_text(encoding="utf-8")  # nbval keeps it current
    for name, exact in ("1/ν", 6 / 5), ("γ/ν", 26 / 15):
        ((value, error),) = re.findall(rf"{name} = ([\d.]+)\((\d+)\), with", stored)
        found = Quoted.parse(value, f"{int(error) / 10 ** len(value[2:])}")
        assert abs(found.sigmas_from(exact)) < 4 < found.sigmas_from(1)
    assert "cpotts_study" not in stored


def test_one_version_everywhere():
    version = cpotts.__version__  # the wheel's is tested below
    assert f"\nversion: {version}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
    assert f"version = {{{version}}}" in (ROOT / "book" / "cite.md").read_text(encoding="utf-8")


def test_the_citation_names_the_codes_licence_alone():
    """A list of licences there would let the reader choose between them."""
    licence = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["license"]
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))["license"] == licence


@pytest.mark.parametrize(("older", "newer"), [("py", "ipynb"), ("ipynb", "py")])
def test_sync_keeps_the_edits_that_it_replaces(older, newer, tmp_path, monkeypatch):
    monkeypatch.setattr(sync, "NOTEBOOKS", tmp_path / "notebooks")
    sync.NOTEBOOKS.mkdir()
    for age, suffix in enumerate((older, newer)):
        path = sync.NOTEBOOKS / f"a.{suffix}"
        cell = nbformat.v4.new_markdown_cell(f"Typed in {suffix}.")
        jupytext.write(nbformat.v4.new_notebook(cells=[cell]), path)
        os.utime(path, (age + 1e9, age + 1e9))
    replaced = (sync.NOTEBOOKS / f"a.{older}").read_bytes()
    sync.refresh("a")
    assert f"Typed in {newer}." in (sync.NOTEBOOKS / f"a.{older}").read_text()
    assert [path.read_bytes() for path in tmp_path.glob("_build/replaced/*")] == [replaced]


@pytest.mark.skipif(not which("make"), reason="needs make")
@pytest.mark.parametrize(
    ("settings", "arguments"),
    [
        ([], ""),
        (["CAMPAIGNS=flow walls", "WORKERS=2"], " flow walls --workers 2"),
        (["SCHEDULER=ADDRESS"], " --scheduler ADDRESS"),
    ],
)
def test_make_hands_its_settings_to_the_reproduction(settings, arguments):
    command = ["make", "-s", "reproduce", "BIN=echo ", "-o", "compile", *settings]
    said = subprocess.run(command, cwd=ROOT, check=True, capture_output=True, text=True).stdout
    assert said == f"/python -m cpotts_study.reproduce.reproduction{arguments}\n"


def test_the_manuals_campaign_runs_as_written(tmp_path, monkeypatch):
    def blocks(page, language):
        text = (ROOT / "book" / page).read_text(encoding="utf-8")
        return re.findall(rf"```{language}\n(.*?)```", text, re.S)

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    (tmp_path / "scan.toml").write_text(blocks("campaigns.md", "toml")[0])
    subprocess.run(
        [sys.executable, "-m", "cpotts", *blocks("campaigns.md", "bash")[0].split()[1:]],
        check=True,
    )
    code = [
        blocks(page, "python")[0] for page in ("campaigns.md", "archive_format.md", "statistics.md")
    ]
    subprocess.run([sys.executable, "-c", "\n".join(code)], check=True)
    assert (tmp_path / "scan.png").stat().st_size > 0


def build(kind, source):
    """Build a wheel or an sdist in this folder, and return its path."""
    code = f"import setuptools.build_meta as b; b.build_{kind}('made_{kind}')"
    subprocess.run([sys.executable, "-c", code], cwd=source, check=True)
    (made,) = (source / f"made_{kind}").iterdir()
    return made


def contents(wheel):
    with zipfile.ZipFile(wheel) as packed:
        return {name: packed.read(name) for name in packed.namelist()}


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A copy of all that a build might pack, since it writes beside its sources."""
    folder = tmp_path_factory.mktemp("source")
    for name in ("pyproject.toml", "MANIFEST.in", "README.md", "LICENSE", "cpotts_kernel.py"):
        copy(ROOT / name, folder)
    for name in ("cpotts", "cpotts_study", "tests"):
        copytree(ROOT / name, folder / name, ignore=ignore_patterns("__pycache__"))
    return folder


@pytest.fixture(scope="module")
def wheel(source):
    return contents(build("wheel", source))


def test_the_wheel_holds_all_code_and_the_command(source, wheel):
    code = {path.relative_to(source).as_posix() for path in source.glob("cpotts*/**/*.py")}
    assert {"cpotts/analysis/exact.py", "cpotts_study/site/tables.py"} <= code
    about = f"cpotts-{cpotts.__version__}.dist-info/"
    packed = {name for name in wheel if not name.startswith(about)}
    assert packed == code | {"cpotts_kernel.py", "cpotts/py.typed"}
    assert b"cpotts = cpotts.cli:main" in wheel[about + "entry_points.txt"]
    assert f"Version: {cpotts.__version__}" in wheel[about + "METADATA"].decode().splitlines()


def test_the_source_distribution_has_no_tests_and_gives_the_same_wheel(source, wheel, tmp_path):
    with tarfile.open(build("sdist", source)) as packed:
        packed.extraction_filter = getattr(tarfile, "data_filter", None)  # new in Python 3.11.4
        packed.extractall(tmp_path)
    (unpacked,) = tmp_path.iterdir()
    assert not list(unpacked.rglob("test*"))  # they need the book's data
    assert contents(build("wheel", unpacked)) == wheel
