"""The site: `sphinx-build -W docs build/site`. Building it uses no network."""

from plotly.basedatatypes import BaseFigure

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


def point_at_pages(app, relative_path, parent, content):
    """The README links to two files beside it, which the site has as pages of its own."""
    for name in ("CHANGELOG", "CONTRIBUTING"):
        content[0] = content[0].replace(f"]({name}.md)", f"](docs/{name.lower()}.md)")


def setup(app):
    app.connect("include-read", point_at_pages)
