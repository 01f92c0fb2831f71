"""The plain Markdown in which chapters are written, and what is filled in or derived from it.

Any notebook viewer shows it as it stands. ``book/architecture.md`` describes it for writers.
"""

import functools
import re
from typing import Any

import nbformat
from nbformat import NotebookNode

from cpotts_study.book_data import ROOT

NUMBER = re.compile(r'<span title="(\w+)">(.*?)</span>')
CITATION = re.compile(r'<cite title="([\w,]+)">.*?</cite>')
CAPTION = re.compile(r"\*\*Figure\.\*\* (.+?)(?:\n\n|\Z)", re.S)
_EXERCISE = re.compile(
    r"### (Exercise.*?)\n(.*?)(?:<details><summary>Solution</summary>(.*)</details>)?\s*", re.S
)
#: The tags of cells whose code is not there to be read. Each is folded in JupyterLab.
FOLDED = {"hide-cell", "remove-input", "remove-cell", "solution"}
HOW_TO_RUN = (
    "*To run this notebook, get a copy of the cpotts repository from the book's site, and run "
    "`pip install . jupyterlab` in it. Keep that folder, since it holds the book's data. "
    "A click opens a folded cell.*"
)


def _markdown(notebook: NotebookNode) -> list[NotebookNode]:
    return [cell for cell in notebook.cells if cell.cell_type == "markdown"]


def _quoted(notebook: NotebookNode) -> dict[str, str]:
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", ()))
    found: dict[str, str] = {}
    for output in outputs:
        numbers = output.get("metadata", {}).get("quoted", {})
        if twice := numbers.keys() & found.keys():
            raise ValueError(f"quote() was given {', '.join(sorted(twice))} more than once")
        found |= numbers
    return found


def fill_numbers(notebook: NotebookNode) -> None:
    """Put into the text the numbers that the cells gave to ``quote``."""
    numbers = _quoted(notebook)

    def filled(span: re.Match[str]) -> str:
        if span[1] not in numbers:
            raise ValueError(f"the text needs the number {span[1]!r}, which no cell quotes")
        return f'<span title="{span[1]}">{numbers[span[1]]}</span>'

    for cell in _markdown(notebook):
        cell.source = NUMBER.sub(filled, cell.source)


@functools.cache
def _sources() -> Any:
    from pybtex.database import parse_file

    return parse_file(ROOT / "book" / "references.bib", encoding="utf-8").entries


def _author_and_year(key: str) -> str:
    from pybtex.richtext import Text

    if key not in _sources():
        raise ValueError(f"the text cites {key!r}, which is not in book/references.bib")
    entry = _sources()[key]
    first = entry.persons["author"][0]
    name = Text.from_latex(" ".join(first.prelast_names + first.last_names)).render_as("text")
    return f"{name} {entry.fields['year']}"


def _citation(tag: re.Match[str]) -> str:
    return f'<cite title="{tag[1]}">[{"; ".join(map(_author_and_year, tag[1].split(",")))}]</cite>'


def for_readers(notebook: NotebookNode) -> None:
    """Say how to run the notebook, name its sources, and fold what is not there to be read."""
    note = nbformat.v4.new_markdown_cell(HOW_TO_RUN, metadata={"tags": ["remove-cell"]})
    old_note = notebook.cells[0].metadata.get("tags") == note.metadata.tags
    notebook.cells[: int(old_note)] = [note]
    notebook.metadata.setdefault("jupytext", {})["cell_metadata_filter"] = "-jupyter"
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"  # random ones would change every diff
        tags = cell.metadata.get("tags", ())
        if cell.cell_type == "markdown":
            cell.source = CITATION.sub(_citation, cell.source)
        elif FOLDED.intersection(tags):
            cell.metadata["jupyter"] = {"source_hidden": True}
            if "solution" in tags:
                cell.metadata["jupyter"]["outputs_hidden"] = True


def _admonition(exercise: re.Match[str]) -> str:
    title, question, solution = exercise.groups()
    folded = f"````{{admonition}} Solution\n:class: dropdown tip\n{solution}\n````"
    return f"`````{{admonition}} {title}\n{question}\n{folded if solution else ''}\n`````"


def _caption(cell: NotebookNode, after: NotebookNode) -> None:
    name = f"fig-{cell.metadata.figure}"
    if not (found := CAPTION.match(after.source)):
        raise ValueError(f"the cell after {name} must begin with **Figure.** and its caption")
    after.source = after.source[found.end() :]
    caption = f"{' '.join(found[1].split())} {{ref}}`Source <source-{name}>`"
    cell.metadata["mystnb"] = {
        "figure": {"name": name, "caption": caption},
        "image": {"alt": cell.metadata.alt},
    }


def for_sphinx(notebook: NotebookNode) -> None:
    """Turn the plain Markdown into MyST's citations, figures and folded solutions."""
    fill_numbers(notebook)
    for cell in _markdown(notebook):
        cell.source = CITATION.sub(r"{cite}`\1`", NUMBER.sub(r"\2", cell.source))
        if exercise := _EXERCISE.fullmatch(cell.source):
            cell.source = _admonition(exercise)
    for number, cell in enumerate(notebook.cells):
        if "figure" in cell.metadata:
            _caption(cell, notebook.cells[number + 1])
        if "solution" in cell.metadata.get("tags", ()):
            cell.metadata.tags.append("hide-cell")
            prompts = {
                f"code_prompt_{w}": f"{w.title()} the solution's code" for w in ("show", "hide")
            }
            cell.metadata["mystnb"] = prompts
