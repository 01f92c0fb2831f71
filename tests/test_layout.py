"""Imports point one way, and every name of every release keeps working."""

import ast
import graphlib
import importlib
import inspect
import os
import pickle
import shutil
import subprocess
import sys
from importlib.util import resolve_name
from unittest import mock

import pytest

import cpotts_study  # noqa: F401 (adds its paths)
from cpotts._released import PATHS
from tests.support.paths import ROOT

pytestmark = pytest.mark.quick

RELEASED = {
    module: names.strip().split("; ") if names.strip() else []
    for line in (ROOT / "tests" / "released_names.txt").read_text("utf-8").splitlines()[1:]
    for module, _, names in [line.partition(":")]
}
#: Each may import only from itself and those before it.
LAYERS = [
    "cpotts_kernel",
    "cpotts._released",
    "cpotts._kernel",
    "cpotts.formats",
    "cpotts.runs",
    "cpotts.analysis",
    "cpotts.walls",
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
    module = importlib.import_module("cpotts")
    assert list(faults(module, entry)) and not list(faults(module, "load(folder)"))


@pytest.mark.parametrize(
    "name", [name for name, homes in PATHS.items() if len(homes) == 1 and "__main__" not in name]
)
def test_a_module_that_moved_whole_is_the_same_module(name):
    assert importlib.import_module(name) is importlib.import_module(PATHS[name][0])


def test_a_split_module_serves_stars_settings_and_old_pickles():
    from cpotts.analysis import results
    from cpotts.campaigns import _pieces
    from cpotts.runs import _keeping

    names = {}
    exec("from cpotts_study.results import *; from cpotts_study.locate import *", names)
    assert names["advance"] is _pieces.advance and callable(names["locate"])
    with mock.patch("cpotts_study.results.SERIES_PREFIX", 7):
        assert results.SERIES_PREFIX == _keeping.SERIES_PREFIX == 7
    assert results.SERIES_PREFIX == _keeping.SERIES_PREFIX == 2000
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
    done = python("-c", f"{statement}; {check}")
    assert (done.returncode, done.stdout) == (0, "True\n"), done.stderr


@pytest.mark.parametrize(
    "statement",
    [
        "from cpotts.analysis.spec import RunSpec as found",
        "from cpotts.analysis import spec; found = spec.RunSpec",
        "import cpotts; cpotts.mean; found = cpotts.analysis.spec.RunSpec",
        "import pickle; found = pickle.loads(b'ccpotts.analysis.spec\\nRunSpec\\n.')",
    ],
)
def test_the_librarys_released_paths_need_only_the_library(statement):
    check = "import sys; print(found.__module__, 'cpotts_study' in sys.modules)"
    done = python("-c", f"{statement}; {check}")
    assert (done.returncode, done.stdout) == (0, "cpotts.runs.spec False\n"), done.stderr


def test_every_module_that_looks_public_is_listed_as_released():
    modules = (m.removesuffix(".__init__") for m, _ in sources("cpotts*/**/*.py"))
    moved = {homes[0] for path, homes in PATHS.items() if path in RELEASED}
    assert {m for m in modules if "._" not in m} - RELEASED.keys() - moved <= {"cpotts_study"}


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
        ("-m", "cpotts_study.scaling.searches"),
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


def imports(module, source):
    """Yield the project's names that are imported, also inside functions or only for types."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom):
            home = resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
            yield from (f"{home}.{alias.name}" for alias in node.names if home.startswith("cpotts"))
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names if alias.name.startswith("cpotts"))


def upwards(module, source):
    return [name for name in imports(module, source) if layer(name) > layer(module)]


def released(module, source):
    old = tuple(f"{path}." for path in PATHS)
    return [name for name in imports(module, source) if f"{name}.".startswith(old)]


def sources(*patterns):
    for pattern in patterns:
        paths = sorted(ROOT.glob(pattern))
        assert paths, pattern
        for path in paths:
            yield ".".join(path.relative_to(ROOT).with_suffix("").parts), path.read_text("utf-8")


def test_imports_point_one_way():
    for module, source in sources("cpotts_kernel.py", "cpotts/**/*.py"):
        assert upwards(module, source) == [], module


def circle(modules):
    """Return modules that import each other in a circle, if there are any."""

    def home(name):
        return name if name in modules or "." not in name else home(name.rpartition(".")[0])

    graph = {m: {home(name) for name in imports(m, source)} - {m} for m, source in modules.items()}
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return error.args[1]
    return []


def library():
    return {m.removesuffix(".__init__"): source for m, source in sources("cpotts/**/*.py")}


def test_no_modules_import_each_other_in_a_circle():
    modules = library()
    assert circle(modules) == []
    modules["cpotts.analysis._reliability"] += (
        "def f():\n from cpotts.analysis.results import Result"
    )
    assert "cpotts.analysis.results" in circle(modules)


def foreign_private_names(module, source):
    """Yield the private names that a module uses but does not define. Modules do not count."""
    nodes = list(ast.walk(ast.parse(source)))
    own = {"_asdict", "_replace", "_getframe", "_exit"}  # Python's
    own |= {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
    stores = [node for node in nodes if isinstance(getattr(node, "ctx", None), ast.Store)]
    own |= {getattr(node, "attr", getattr(node, "id", "")) for node in stores}
    used = [node.attr for node in nodes if isinstance(node, ast.Attribute)]
    for name in imports(module, source):
        if not (ROOT / f"{name.replace('.', '/')}.py").exists():
            used.append(name.rpartition(".")[2])
    return [name for name in used if name[0] == "_" and name[-1] != "_" and name not in own]


def test_only_the_border_uses_private_names_of_another_module():
    found = {
        module for module, source in library().items() if foreign_private_names(module, source)
    }
    assert found == {"cpotts._kernel"}
    assert foreign_private_names("cpotts.a", "from cpotts.walls import _lined") == ["_lined"]


def test_the_project_uses_no_released_path_itself():
    for module, source in sources("cpotts/**/*.py", "cpotts_study/*/*.py", "notebooks/*.py"):
        assert released(module, source) == [], module


@pytest.mark.parametrize(
    ("check", "module", "source"),
    [
        (upwards, "cpotts.analysis.a", "def f():\n from cpotts.campaigns import archive"),
        (upwards, "cpotts.analysis.a", "from ..campaigns import archive"),
        (upwards, "cpotts.analysis.a", "import cpotts"),
        (released, "notebooks.a", "from cpotts_study.archive import load_archive"),
        (released, "notebooks.a", "from cpotts_study import archive"),
        (released, "notebooks.a", "import cpotts_study.archive"),
    ],
)
def test_a_wrong_import_would_show_in_any_form(check, module, source):
    assert check(module, source)
