"""The site: `sphinx-build -W docs build/site`. Building it uses no network."""

import re

from docutils import nodes
from plotly.basedatatypes import BaseFigure
from sphinx.addnodes import pending_xref

import nx_walktrap
from nx_walktrap._api import attach, networkx

project, release = "nx_walktrap", nx_walktrap.__version__
extensions = [
    "myst_parser",
    "numpydoc",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx_gallery.gen_gallery",
]
html_theme, html_title, html_show_copyright = "furo", f"nx_walktrap {release}", False
myst_heading_anchors = 3
default_role = "py:obj"
autodoc_typehints = "none"
templates_path, exclude_patterns = ["_templates"], ["_templates"]
numpydoc_show_class_members = False
sphinx_gallery_conf = {
    "examples_dirs": "../examples",
    "gallery_dirs": "tutorials",
    "filename_pattern": ".",
    "abort_on_example_error": True,
    "download_all_examples": False,
    "write_computation_times": False,
    "min_reported_time": float("inf"),
    "show_signature": False,
}

# By default, a figure in a page would load plotly's script from the network.
BaseFigure._repr_html_ = lambda figure: figure.to_html(full_html=False, default_height=560)
# NetworkX's dispatcher hides a function's signature, and adds a section that numpydoc rejects.
for name in attach.FUNCTIONS:
    setattr(nx_walktrap, name, getattr(networkx, name))
# The methods that the pages name without their class.
METHODS = {name: f"Levels.{name}" for name in ("table", "membership", "rows", "graph", "explore")}
METHODS |= {name: f"Dendrogram.{name}" for name in ("scales", "to_linkage", "to_newick")}
METHODS |= {name: f"Walktrap.{name}" for name in ("predict", "predict_proba")}


def point_at_pages(app, relative_path, parent, content):
    """The README links to two files beside it, which the site has as pages of its own."""
    for name in ("CHANGELOG", "CONTRIBUTING"):
        content[0] = content[0].replace(f"]({name}.md)", f"](docs/{name.lower()}.md)")


def link_names(app, tree):
    """Link each public name in a page's text to its reference, so that the Markdown stays plain."""
    for literal in list(tree.findall(nodes.literal)):
        found = re.match(r"(?:nx\.community\.)?((\w+)(?:\.\w+)?)(\(|$)", literal.astext())
        if not found or isinstance(literal.parent, nodes.reference | pending_xref | nodes.title):
            continue
        if found[2] in nx_walktrap.__all__:
            # A plain attribute has no entry of its own, but is described with its class.
            owner = getattr(nx_walktrap, found[2])
            member = getattr(owner, found[1].rpartition(".")[2], None)
            name = found[1] if callable(member) else found[2]
        else:
            is_extra = literal.astext() == "explore"
            name = None if is_extra else METHODS.get(found[1])
        if name:
            link = pending_xref("", refdomain="py", reftype="obj", reftarget=f"nx_walktrap.{name}")
            literal.replace_self(link)
            link += literal


def keep_units(app, tree):
    """Keep a figure in a table on one line with its unit."""
    for entry in tree.findall(nodes.entry):
        for text in list(entry.findall(nodes.Text)):
            joined = re.sub(r"(?<=\d) (?=(m?s|[kMG]B)\b)", "\N{NO-BREAK SPACE}", str(text))
            text.parent.replace(text, nodes.Text(joined))


def setup(app):
    app.connect("doctree-read", link_names)
    app.connect("doctree-read", keep_units)
    app.connect("include-read", point_at_pages)
