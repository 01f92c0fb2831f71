"""A Sphinx extension that sizes the PDF's tables and figures, and adds the references' style."""

import re
from typing import Any

import numpy as np
from docutils import nodes
from pybtex.plugin import register_plugin
from sphinx.addnodes import tabular_col_spec
from sphinx.transforms.post_transforms import SphinxPostTransform

from cpotts_study.site._reference_style import Daggered

_LINE = 98  # characters, in the tables' type size
_PADDING = 3
_MOST_UNBROKEN_LINES = 10
_CODE_WIDTH = 1.25  # of a typewriter letter


def _words(entry: nodes.Element) -> list[float]:
    """Return roughly how wide each unbreakable piece of a cell is."""
    widths: list[float] = []
    for text in entry.findall(nodes.Text):
        if isinstance(text.parent, nodes.math):
            widths.append(len(re.sub(r"\\[a-zA-Z]+", "x", re.sub(r"[{}_^ ]", "", text))) * 1.3)
        else:
            scale = _CODE_WIDTH if isinstance(text.parent, nodes.literal) else 1.05
            widths += [len(word) * scale for word in text.split()]
    return widths or [0]


def _size_table(table: nodes.table) -> None:
    """Give each column room for its longest word, and let a tall table run over pages."""
    cells = [list(map(_words, row.findall(nodes.entry))) for row in table.findall(nodes.row)]
    least = np.max([[max(words) for words in row] for row in cells], axis=0) + _PADDING
    lengths = np.array([[sum(words) + len(words) for words in row] for row in cells]) + _PADDING
    widths, columns = lengths.max(axis=0), ["l"] * len(least)
    if widths.sum() > _LINE:
        wish = np.maximum(lengths - least, 0).mean(axis=0) ** 0.7
        widths = np.ceil(least + max(_LINE - least.sum(), 0) * wish / wish.sum()).astype(int)
        columns = [rf">{{\raggedright\arraybackslash}}\X{{{w}}}{{{widths.sum()}}}" for w in widths]
    tall = np.ceil(lengths / widths).max(axis=1).sum() > _MOST_UNBROKEN_LINES
    table["classes"] = ["longtable"] if tall else []
    table.parent.insert(table.parent.index(table), tabular_col_spec(spec="".join(columns)))


def _lay_out(app: Any, tree: nodes.document, _page: str) -> None:
    if app.builder.format == "latex":
        for table in list(tree.findall(nodes.table)):
            _size_table(table)
        for figure in tree.findall(nodes.figure):
            for image in figure.findall(nodes.image):
                image["scale"] = 75  # so that two share a page


class _PrintSolutions(SphinxPostTransform):
    """The PDF leaves out every folded cell, but should have the code of the solutions."""

    default_priority = 1
    formats = ("latex",)

    def run(self, **_: Any) -> None:
        for cell in self.document.findall(nodes.container):
            if "tag_solution" in cell["classes"]:
                cell["classes"].remove("tag_hide-cell")


def setup(app: Any) -> dict[str, bool]:
    register_plugin("pybtex.style.formatting", "daggered", Daggered)
    app.add_post_transform(_PrintSolutions)
    app.connect("doctree-resolved", _lay_out)
    return {"parallel_read_safe": True}
