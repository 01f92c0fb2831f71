"""A Sphinx extension that links a docstring's short name to the one documented object of that name.

Sphinx looks for the name in the docstring's own module, but the API page lists it as it is typed:
``simulate`` of the kernel is ``cpotts.simulate`` there.
"""

from typing import Any

from docutils import nodes
from sphinx.util.nodes import make_refnode


def _resolve(app: Any, environment: Any, link: Any, text: nodes.Element) -> nodes.Element | None:
    if link.get("refdomain") != "py":
        return None
    name, role = link["reftarget"], link["reftype"]
    found = environment.domains["py"].find_obj(environment, "", "", name, role, searchmode=1)
    places = {(entry.docname, entry.node_id) for _, entry in found}  # an alias shares its place
    if len(places) != 1:
        return None
    ((page, anchor),) = places
    return make_refnode(app.builder, link.get("refdoc", page), page, anchor, text, anchor)


def setup(app: Any) -> dict[str, bool]:
    app.connect("missing-reference", _resolve)
    return {"parallel_read_safe": True}
