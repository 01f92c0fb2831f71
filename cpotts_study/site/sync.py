"""Refresh what is derived: result tables, notebook pairs, stored outputs and site data.

``python -m cpotts_study.site.sync [CHAPTER ...]`` does everything, or only the named chapters.
"""

import hashlib
import subprocess
import sys
from pathlib import Path

import jupytext
import nbformat

from cpotts_study.book_data import NOTEBOOKS, _need_checkout
from cpotts_study.site import _lab, _markup
from cpotts_study.site._execution import execute


def _keep_if_different(path: Path, replacement: nbformat.NotebookNode) -> None:
    """Set a copy aside, since a file's age cannot tell whether it holds edits of its own."""

    def typed(notebook: nbformat.NotebookNode) -> list[tuple[str, str]]:
        return [(cell.cell_type, cell.source) for cell in notebook.cells]

    if path.exists() and typed(jupytext.read(path)) != typed(replacement):
        content = path.read_bytes()
        name = f"{path.stem}-{hashlib.sha256(content).hexdigest()[:12]}{path.suffix}"
        copy = NOTEBOOKS.parent / "_build" / "replaced" / name
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(content)
        print(f"the previous {path.name} is kept as {copy}", file=sys.stderr)


def refresh(chapter: str) -> None:
    """Copy the newer file of a pair to the other, execute it, and fill in its text's numbers."""
    _need_checkout()
    script, stored = NOTEBOOKS / f"{chapter}.py", NOTEBOOKS / f"{chapter}.ipynb"
    if stored.exists() and not (
        script.exists() and script.stat().st_mtime > stored.stat().st_mtime
    ):
        newer = jupytext.read(stored)
        _keep_if_different(script, newer)
        jupytext.write(newer, script, fmt="py:percent")
    else:
        _keep_if_different(stored, jupytext.read(script))
    for tidy in (["check", "--select", "I", "--fix"], ["format"]):
        subprocess.run([sys.executable, "-m", "ruff", *tidy, "--quiet", script], check=True)
    notebook = jupytext.read(script)
    _markup.for_readers(notebook)
    execute(notebook, NOTEBOOKS)
    _markup.fill_numbers(notebook)
    notebook.metadata.language_info.pop("version")
    jupytext.write(notebook, script, fmt="py:percent")
    nbformat.write(notebook, stored)
    if chapter == _lab.SOLUTIONS:
        _lab.write()


def main(chapters: list[str]) -> None:
    _need_checkout()
    if not chapters:
        from cpotts_study.mixtures import _structures
        from cpotts_study.site import explorer, kernel_drawing, phase_pictures, tables

        tables.write(tables.results())
        _structures.write()
        explorer.write()
        kernel_drawing.write()
        phase_pictures.write()
    for chapter in chapters or sorted(path.stem for path in NOTEBOOKS.glob("*.py")):
        print(chapter, flush=True)
        refresh(chapter)
    if not chapters:
        tables.write(tables.provenance())


if __name__ == "__main__":
    main(sys.argv[1:])
