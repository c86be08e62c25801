"""Sphinx's settings. Build the site with ``sphinx-build -W docs build/site``."""

from corewolfe import __version__

project = "corewolfe"
release = __version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"
html_show_copyright = False
default_role = "literal"
myst_heading_anchors = 3
napoleon_google_docstring = False
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_attr_annotations = False
autodoc_typehints = "none"
autodoc_default_options = {
    "members": True,
    # Inherited methods are shown, except those of the libraries that the classes build on.
    "inherited-members": "BaseEstimator,ClassifierMixin,RegressorMixin,TransformerMixin,"
    "_SetOutputMixin,_MetadataRequester,BaseException,str,tuple",
    "exclude-members": "set_fit_request,set_score_request",
}
