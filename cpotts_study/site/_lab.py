"""Make the students' notebook of the lab from that with its solutions."""

import re

import nbformat
from nbformat import NotebookNode

from cpotts_study.book_data import NOTEBOOKS, ROOT
from cpotts_study.site._markup import NUMBER

SOLUTIONS = "lab_solutions"
STUDENTS = ROOT / "book" / "lab.ipynb"
_ANSWER = re.compile(r"^( *)# BEGIN SOLUTION\n.*?# END SOLUTION$", re.M | re.S)
_DISCUSSION = re.compile(r"\s*<details><summary>Solution</summary>.*?</details>", re.S)
_HOW_TO_RUN = (
    "*This notebook needs no data, so you can download it alone. Install cpotts with "
    "`pip install git+URL jupyterlab`, where URL is the address of its repository, or with "
    "`pip install . jupyterlab` in a copy of that.*"
)


def for_students() -> NotebookNode:
    """Return the lab without its solutions, its outputs and the checks of its text."""
    notebook = nbformat.read(NOTEBOOKS / f"{SOLUTIONS}.ipynb", 4)
    note, title, *cells = notebook.cells
    note.source, title.source = _HOW_TO_RUN, title.source.replace(", with solutions", "", 1)
    del note.metadata["tags"]  # the site shows it too
    kept = (cell for cell in cells if "remove-cell" not in cell.metadata.get("tags", ()))
    notebook.cells = [title, note, *kept]
    for cell in notebook.cells:
        cell.source = _ANSWER.sub(r'\1raise NotImplementedError("your turn")', cell.source)
        cell.source = NUMBER.sub(r"\2", _DISCUSSION.sub("", cell.source))
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count, cell.metadata = [], None, NotebookNode()
    del notebook.metadata["jupytext"]
    notebook.metadata["mystnb"] = {"execution_mode": "off"}
    return notebook


def write() -> None:
    nbformat.write(for_students(), STUDENTS)
