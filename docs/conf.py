"""Sphinx's settings. `make docs` builds the manual into docs/_build."""

from spofe import __version__

project = "spofe"
author = "The spofe developers"
release = __version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
exclude_patterns = ["_build"]
default_role = "py:obj"
myst_heading_anchors = 3
myst_enable_extensions = ["dollarmath"]
autodoc_member_order = "bysource"
autodoc_default_options = {"members": True}
napoleon_use_ivar = True

html_theme = "furo"
html_show_copyright = False
