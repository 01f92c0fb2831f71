"""A Sphinx extension that typesets the chapters' plain Markdown."""

from pathlib import Path
from typing import Any

import nbformat
from docutils import nodes

from cpotts_study.site._markup import for_sphinx

_AFTER_EXECUTION = 600  # Sphinx's default priority is 500


def _translate(app: Any, page: str, source: list[str]) -> None:
    if Path(app.env.doc2path(page)).suffix == ".ipynb":
        notebook = nbformat.reads(source[0], nbformat.NO_CONVERT)
        for_sphinx(notebook)
        source[0] = nbformat.writes(notebook)


def _keep_tags(_app: Any, tree: nodes.document) -> None:
    r"""Sphinx would put a formula into a ``split``, where ``\tag`` is an error."""
    for formula in tree.findall(nodes.math_block):
        if r"\tag{" in (tex := formula.astext().strip()):
            formula["nowrap"] = True
            formula[:] = [nodes.Text(f"\\begin{{equation*}}\n{tex}\n\\end{{equation*}}")]


def setup(app: Any) -> dict[str, bool]:
    app.connect("source-read", _translate, _AFTER_EXECUTION)
    app.connect("doctree-read", _keep_tags)
    return {"parallel_read_safe": True}
