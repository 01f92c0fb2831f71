"""Imports point one way, and every name of every release keeps working."""

import ast
import importlib
import inspect
import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path
from unittest import mock

import pytest

from cpotts_study._released import PATHS

ROOT = Path(__file__).resolve().parent.parent
RELEASED = {
    module: names.strip().split("; ") if names.strip() else []
    for line in (ROOT / "tests" / "released_names.txt").read_text("utf-8").splitlines()[1:]
    for module, _, names in [line.partition(":")]
}
#: Each may import only from itself and those before it.
LAYERS = [
    "cpotts_kernel",
    "cpotts.formats",
    "cpotts.analysis",
    "cpotts.campaigns",
    "cpotts.pictures",
    "cpotts.transitions",
    "cpotts",
    "cpotts_study",
]


def python(*arguments, **options):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, **options)


def faults(module, entry):
    """Yield what a call written against this name and its parameters would now meet."""
    name, _, parameters = entry.rstrip(")").partition("(")
    found = module
    for part in name.split("."):
        if not (hasattr(found, part) or part in getattr(found, "__dataclass_fields__", ())):
            yield f"{name} is gone"
            return
        found = getattr(found, part, None)
    if "(" in entry:
        old = parameters.split()
        positional = {p: None for p in old if p[0] != "*"}
        signature = inspect.signature(found)
        if list(signature.parameters)[: len(positional)] != list(positional):
            yield f"{name} has other parameters than {old}"
        try:
            signature.bind(*positional, **{p[1:]: None for p in old if p[0] == "*"})
        except TypeError as error:
            yield f"{name}: {error}"


@pytest.mark.parametrize("name", RELEASED)
def test_every_released_name_is_there_with_its_parameters(name):
    module = importlib.import_module(name)
    assert [fault for entry in RELEASED[name] for fault in faults(module, entry)] == []


@pytest.mark.parametrize("entry", ["gone", "load(path)", "load(folder *more)", "load()"])
def test_a_broken_promise_would_show(entry):
    assert list(faults(importlib.import_module("cpotts"), entry))


@pytest.mark.parametrize("name", [name for name, homes in PATHS.items() if len(homes) == 1])
def test_a_module_that_moved_whole_is_the_same_module(name):
    if not name.endswith("__main__"):
        assert importlib.import_module(name) is importlib.import_module(PATHS[name][0])


def test_a_split_module_serves_stars_settings_and_old_pickles():
    from cpotts.analysis import results
    from cpotts.campaigns import driver

    names = {}
    exec("from cpotts_study.results import *; from cpotts_study.locate import *", names)
    assert names["advance"] is driver.advance and callable(names["locate"])
    with mock.patch("cpotts_study.results.SERIES_PREFIX", 7):
        assert results.SERIES_PREFIX == driver.SERIES_PREFIX == 7
    assert results.SERIES_PREFIX == driver.SERIES_PREFIX == 2000
    assert pickle.loads(b"ccpotts_study.results\nResult\n.") is results.Result


@pytest.mark.parametrize(
    "statement",
    [
        "import cpotts_study.locate.picture; found = cpotts_study.locate.picture.plot_transition",
        "from cpotts_study.locate import picture; found = picture.plot_transition",
        "from cpotts_study.locate.picture import plot_transition as found",
        "from cpotts_study import locate; found = locate.picture.plot_transition",
    ],
)
def test_each_form_of_import_works_first(statement):
    check = "import cpotts.pictures.transition as new; print(found is new.plot_transition)"
    assert python("-c", f"{statement}; {check}").stdout == "True\n"


@pytest.mark.parametrize("package", ["cpotts", "cpotts_study"])
def test_either_package_is_the_command(package):
    done = python("-m", package, "--version")
    assert (done.returncode, done.stdout) == (0, f"cpotts {sys.modules['cpotts'].__version__}\n")


def test_a_released_command_runs_with_its_arguments():
    done = python("-m", "cpotts_study.sync", "no_such_chapter")
    assert done.stdout == "no_such_chapter\n" and "no_such_chapter.py" in done.stderr
    assert done.returncode and "Warning" not in done.stderr


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """A folder like site-packages, which has the code and none of the book."""
    folder = tmp_path_factory.mktemp("site")
    shutil.copytree(ROOT / "cpotts_study", folder / "cpotts_study")
    return folder


@pytest.mark.parametrize(
    "arguments",
    [
        ("-m", "cpotts_study.paper_procedure"),
        ("-m", "cpotts_study.dissociation_survey"),
        ("-m", "cpotts_study.chapters.searches"),
        ("-c", "from cpotts_study.book_data import archived; archived('flow')"),
    ],
    ids=lambda arguments: arguments[1].partition(".")[2].split()[0],
)
def test_outside_a_checkout_the_books_modules_ask_for_one(installed, arguments):
    done = python(*arguments, cwd=installed, env=os.environ | {"PYTHONPATH": f"{installed}"})
    assert done.stderr.splitlines()[-1].startswith("FileNotFoundError: the book's data are not")
    assert [path.name for path in installed.iterdir()] == ["cpotts_study"]


def layer(module):
    return next(i for i, name in enumerate(LAYERS) if f"{module}.".startswith(f"{name}."))


def imports_upwards(module, source):
    """Return the imports of a higher layer, also those inside functions or only for types."""
    found = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom):
            found += [f"{node.module}.{alias.name}" for alias in node.names]
        elif isinstance(node, ast.Import):
            found += [alias.name for alias in node.names]
    return [name for name in found if name.startswith("cpotts") and layer(name) > layer(module)]


def test_imports_point_one_way():
    for path in [ROOT / "cpotts_kernel.py", *ROOT.glob("cpotts/**/*.py")]:
        module = ".".join(path.relative_to(ROOT).with_suffix("").parts)
        assert imports_upwards(module, path.read_text("utf-8")) == [], module
    assert imports_upwards("cpotts.analysis.a", "def f():\n from cpotts.campaigns import archive")


def test_the_project_uses_no_released_path_itself():
    for path in [*ROOT.glob("cpotts_study/chapters/*.py"), *ROOT.glob("notebooks/*.py")]:
        text = path.read_text("utf-8")
        assert [old for old in PATHS if f"from {old} " in text] == [], path.name
