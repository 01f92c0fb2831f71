"""Refresh what is derived: result tables, notebook pairs, stored outputs and site data.

``python -m cpotts_study.sync [CHAPTER ...]`` does everything, or only the named chapters.
"""

import subprocess
import sys

import jupytext
import nbformat
from nbclient import NotebookClient

from cpotts_study.book_data import NOTEBOOKS


def refresh(chapter: str) -> None:
    """Copy the newer file of a pair to the other, and execute it."""
    script, stored = NOTEBOOKS / f"{chapter}.py", NOTEBOOKS / f"{chapter}.ipynb"
    if stored.exists() and not (
        script.exists() and script.stat().st_mtime > stored.stat().st_mtime
    ):
        jupytext.write(jupytext.read(stored), script, fmt="py:percent")
    for tidy in (["check", "--select", "I", "--fix"], ["format"]):
        subprocess.run([sys.executable, "-m", "ruff", *tidy, "--quiet", script], check=True)
    notebook = jupytext.read(script)
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"  # random ones would change every diff
    NotebookClient(
        notebook, record_timing=False, resources={"metadata": {"path": NOTEBOOKS}}
    ).execute()
    notebook.metadata.language_info.pop("version")
    nbformat.write(notebook, stored)


def main(chapters: list[str]) -> None:
    if not chapters:
        from cpotts_study import explorer, tables

        tables.write(tables.results())
        explorer.write()
    for chapter in chapters or sorted(path.stem for path in NOTEBOOKS.glob("*.py")):
        print(chapter, flush=True)
        refresh(chapter)
    if not chapters:
        tables.write(tables.provenance())


if __name__ == "__main__":
    main(sys.argv[1:])
