"""A Sphinx extension that leads from the address of a page that is gone to its new place.

``moved_pages`` in ``_config.yml`` maps ``old/page`` to ``new/page`` or ``new/page#anchor``. A link
to a part of the old page keeps its anchor if the new page has it, and ``old/page#anchor`` may have
an entry of its own. sphinx-reredirects would join the two anchors into one that does not exist.
"""

import html
import json
import re
from pathlib import Path
from typing import Any

from sphinx.util import logging

_LOG = logging.getLogger(__name__)
_NUMBERED = re.compile(r"(id|passage-)\d+")  # such an anchor meant something else on the old page
_PAGE = """<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>This page has moved</title>
<link rel="icon" href="data:,">
<link rel="canonical" href="{address}">
<script>
const places = new Map({places});
location.replace(places.get(decodeURIComponent(location.hash.slice(1))) ?? places.get(""));
</script>
<noscript><meta http-equiv="refresh" content="0; url={address}"></noscript>
<p>This page has <a href="{address}">moved</a>.</p>
</html>
"""


def _anchors(app: Any, page: str) -> list[str]:
    text = Path(app.builder.get_outfilename(page)).read_text(encoding="utf-8")
    return re.findall(r'\sid="([^"]+)"', text)


def _fault(app: Any, old: str, new: str) -> str | None:
    gone, (page, _, anchor) = old.partition("#")[0], new.partition("#")
    if gone in app.env.found_docs:
        return f"{gone} is still a page"
    if gone not in app.config.moved_pages:
        return f"{gone} needs an entry without an anchor too"
    if page not in app.env.found_docs:
        return f"there is no page {page}"
    if anchor and anchor not in _anchors(app, page):
        return f"{page} has no anchor {anchor}"
    return None


def _forward(app: Any, gone: str, table: dict[str, str]) -> None:
    home = table[gone].partition("#")[0]
    places = {a: f"{home}#{a}" for a in _anchors(app, home) if not _NUMBERED.fullmatch(a)}
    places |= {old.partition("#")[2]: table[old] for old in table if old.partition("#")[0] == gone}
    for anchor, new in places.items():
        page, mark, rest = new.partition("#")
        places[anchor] = app.builder.get_relative_uri(gone, page) + mark + rest
    text = _PAGE.format(address=html.escape(places[""]), places=json.dumps([*places.items()]))
    path = Path(app.builder.get_outfilename(gone))
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")


def _write(app: Any, error: Exception | None) -> None:
    if error or app.builder.name != "html":
        return
    table = {}
    for old, new in app.config.moved_pages.items():
        if fault := _fault(app, old, new):
            _LOG.warning("moved_pages, entry %s: %s", old, fault)
        else:
            table[old] = new
    for old in table:
        if "#" not in old:
            _forward(app, old, table)


def setup(app: Any) -> dict[str, bool]:
    app.add_config_value("moved_pages", {}, "")
    app.connect("build-finished", _write)
    return {"parallel_read_safe": True}
