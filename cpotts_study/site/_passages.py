"""A Sphinx extension that gives each passage an anchor, and the search page the text of them all.

Sphinx's own index knows only which pages hold a word. ``book/_static/search.js`` reads this one.
It is a script, since a page opened from disk may not fetch files.
"""

import html
import itertools
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx import addnodes

_PROSE = (nodes.paragraph, nodes.caption, nodes.term, nodes.row, nodes.math_block)
_UNSEEN = (nodes.comment, nodes.system_message, nodes.substitution_definition)
_MARKUP = re.compile(r"<(script|style)\b.*?</\1>|<[^>]*>", re.S)
_TEX = "\0"  # stands on both sides of a formula


def _text(node: nodes.Node) -> str:
    if isinstance(node, nodes.math_block) and r"\\" in node.astext() and not node.get("nowrap"):
        return rf"{_TEX}\begin{{aligned}}{node.astext()}\end{{aligned}}{_TEX}"
    if isinstance(node, nodes.math | nodes.math_block):
        return f"{_TEX}{node.astext()}{_TEX}"
    if isinstance(node, nodes.raw):
        return html.unescape(_MARKUP.sub(" ", node.astext())) if node["format"] == "html" else ""
    if isinstance(node, nodes.Text):
        return node.astext()
    between = {nodes.row: " · ", nodes.entry: " "}.get(type(node), "")
    return between.join(map(_text, node.children))


def _pieces(node: nodes.Node) -> list[str]:
    """Return text and TeX in turn."""
    return re.sub(r"\s+", " ", _text(node)).strip().split(_TEX)


def _entries(tree: nodes.document, page: str, title: nodes.title) -> list[dict[str, Any]]:
    """Return what a search can find: the page, and each object that it documents."""
    entries: list[dict[str, Any]] = []
    anchors = (f"passage-{number}" for number in itertools.count(1))

    def add(name: list[str], anchor: str, content: nodes.Element) -> None:
        entry: dict[str, Any] = {"page": page, "title": name, "anchor": anchor}
        entries.append(entry)
        entry["passages"] = list(passages(content, anchor))

    def passages(parent: nodes.Element, anchor: str) -> Iterator[tuple[str, str, list[str]]]:
        for node in parent.children:
            if not isinstance(node, nodes.Element) or isinstance(node, _UNSEEN):
                continue
            if isinstance(node, addnodes.desc) and (names := node.next_node()["ids"]):
                add([names[0]], names[0], node)
            elif isinstance(node, nodes.title):
                yield "heading", anchor, _pieces(node)
            elif isinstance(node, nodes.raw | addnodes.desc_signature):
                yield "code", anchor, _pieces(node)
            elif isinstance(node, (*_PROSE, nodes.literal_block)):
                node["ids"] = node["ids"] or [next(anchors)]
                yield "prose" if isinstance(node, _PROSE) else "code", node["ids"][0], _pieces(node)
            else:
                yield from passages(
                    node, node["ids"][0] if isinstance(node, nodes.section) else anchor
                )

    add(_pieces(title), "", tree)
    return entries


def _stored(app: Any, page: str) -> Path:
    """Each page has a file, since a later build may write only some pages."""
    return Path(app.doctreedir, "passages", f"{page}.json")


def _collect(app: Any, tree: nodes.document, page: str) -> None:
    if app.builder.name == "html":
        entries = _entries(tree, app.builder.get_target_uri(page), app.env.titles[page])
        _stored(app, page).parent.mkdir(parents=True, exist_ok=True)
        _stored(app, page).write_text(json.dumps(entries), encoding="utf-8")


def _equip(app: Any, page: str, *_: Any) -> None:
    if page == "search" and app.builder.name == "html":  # which is written after all others
        files = (_stored(app, name) for name in sorted(app.env.found_docs))
        entries = [entry for file in files for entry in json.loads(file.read_bytes())]
        script = Path(app.outdir, "_static", "passages.js")
        script.parent.mkdir(exist_ok=True)
        script.write_text(f"const ENTRIES = {json.dumps(entries)};\n", encoding="utf-8")
        for name in (app.config.mathjax_path, script.name, "search.js"):
            app.add_js_file(name, loading_method="defer")


def setup(app: Any) -> dict[str, bool]:
    app.connect("doctree-resolved", _collect, priority=900)  # once the text is final
    app.connect("html-page-context", _equip)
    return {"parallel_read_safe": True}
