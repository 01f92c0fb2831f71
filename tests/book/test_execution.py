"""The book's notebooks are executed side by side, once in each build, and an error fails it."""

import os

import nbformat
import pytest
import yaml
from sphinx.cmd.build import build_main

from cpotts_study.site import _execution
from tests.support.paths import ROOT

MEET = """
import pathlib, time
with open("{0}.log", "a") as log:
    log.write("ran")
while not pathlib.Path("{1}.log").exists():
    time.sleep(0.01)
print("fresh", 6 * 7)
"""


@pytest.fixture
def build(tmp_path, monkeypatch):
    """Return a function that builds a book of one-cell notebooks, and returns the exit status."""
    monkeypatch.setattr(_execution, "cores", lambda: 2)

    def status(mode, **cells):
        extensions = ["myst_nb", _execution.__name__]
        (tmp_path / "conf.py").write_text(
            f"{extensions = }\nnb_execution_mode = {mode!r}\nnb_execution_timeout = 60"
        )
        (tmp_path / "index.md").write_text("# Front\n```{toctree}\n:glob:\n*\n```")
        for name, code in cells.items():
            stale = nbformat.v4.new_output("stream", text="stale")
            notebook = nbformat.v4.new_notebook()
            notebook.cells = [
                nbformat.v4.new_markdown_cell("# Chapter"),
                nbformat.v4.new_code_cell(code, outputs=[stale]),
            ]
            notebook.metadata.language_info = {"name": "python"}
            nbformat.write(notebook, tmp_path / f"{name}.ipynb")
        sources = {path: path.read_bytes() for path in tmp_path.glob("*.ipynb")}
        found = build_main(["-q", "-b", "text", str(tmp_path), str(tmp_path / "_build" / "text")])
        assert sources == {path: path.read_bytes() for path in sources}
        return found

    return status


def test_the_book_uses_it():
    settings = yaml.safe_load((ROOT / "_config.yml").read_text())
    assert _execution.__name__ in settings["sphinx"]["config"]["extensions"]
    assert settings["execute"]["execute_notebooks"] == "force"


def test_notebooks_that_wait_for_each_other_are_executed_once(build, tmp_path):
    assert build("force", a=MEET.format("a", "b"), b=MEET.format("b", "a")) == 0
    for name in "ab":
        page = (tmp_path / "_build" / "text" / f"{name}.txt").read_text()
        assert "fresh 42" in page and "stale" not in page
        assert (tmp_path / f"{name}.log").read_text() == "ran"


@pytest.mark.parametrize(("mode", "fails"), [("force", True), ("off", False)])
def test_an_error_fails_the_build_unless_execution_is_off(build, capsys, mode, fails):
    assert bool(build(mode, broken="1 / 0")) == fails
    error = capsys.readouterr().err
    assert ("broken" in error and "ZeroDivisionError" in error) == fails


def test_a_notebook_inherits_no_name_and_no_style(build, tmp_path, monkeypatch):
    monkeypatch.setattr(_execution, "cores", lambda: 1)
    code = """
import matplotlib, os
print("inherited:", "left" in globals(), matplotlib.rcParams["font.size"] == 3, os.getpid())
left = matplotlib.rcParams["font.size"] = 3
"""
    assert build("force", a=code, b=code) == 0
    pages = [(tmp_path / "_build" / "text" / f"{name}.txt").read_text() for name in "ab"]
    assert pages[0] == pages[1] and "inherited: False False" in pages[1]
    with pytest.raises(ProcessLookupError):  # their kernel ended with the build
        os.kill(int(pages[1].split()[-1]), 0)
