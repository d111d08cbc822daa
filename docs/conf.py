"""Sphinx's settings for the manual, which `scripts/docs FOLDER` builds. The site loads nothing from other hosts."""

import logging
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

import simplexkit

ONLY_RETURNED = """BasisStatus BatchResult Certification Conflict CrossCheck Diagnostics Entry Progress Ranging Repair
Result Status""".split()  # classes whose constructors would only distract

project = "simplexkit"
release = simplexkit.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

myst_heading_anchors = 4
smartquotes_action = "D"  # dashes only: an option such as "auto" must be fit to copy
default_role = "literal"

autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings give the types, in the reader's terms
autodoc_inherit_docstrings = False
napoleon_google_docstring = False
napoleon_use_rtype = False
napoleon_use_param = False
napoleon_preprocess_types = True
napoleon_use_ivar = True
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"simplexkit {release}"
html_static_path = ["_static"]
html_css_files = ["manual.css"]
html_copy_source = html_show_copyright = html_show_sphinx = False


def link_to_public_names(app: Sphinx, page: nodes.document) -> None:
    """MyST knows only headings as anchors. This makes `page.md#simplexkit.NAME` a link to a name, which must exist."""
    for link in page.findall(addnodes.pending_xref):
        if (name := link.get("reftargetid") or "").startswith("simplexkit."):
            link.attributes.update(refdomain="py", reftype="obj", reftarget=name, refwarn=True)


def skip_tuple_fields(app: Sphinx, kind: str, name: str, member: Any, skip: bool, options: Any) -> bool:
    """The docstring of a named tuple describes its fields. Their own say nothing."""
    return skip or str(getattr(member, "__doc__", "")).startswith("Alias for field number")


def hide_constructors(app: Sphinx, kind: str, name: str, *details: Any) -> tuple[str, None] | None:
    return ("", None) if name.removeprefix("simplexkit.") in ONLY_RETURNED else None


def drop_module_docstrings(app: Sphinx, kind: str, name: str, module: Any, options: Any, lines: list[str]) -> None:
    """They point a reader of the code to the manual."""
    if kind == "module":
        lines.clear()


def setup(app: Sphinx) -> dict[str, Any]:
    logging.getLogger("numexpr").setLevel(logging.WARNING)  # it greets whoever imports the adapters' tools
    app.connect("autodoc-process-docstring", drop_module_docstrings)
    app.connect("autodoc-skip-member", skip_tuple_fields)
    app.connect("autodoc-process-signature", hide_constructors)
    app.connect("doctree-read", link_to_public_names)
    return {"parallel_read_safe": True}
