"""Sphinx's settings. The site needs no network, either to be built or to be read."""

import inspect
import shutil
from pathlib import Path
from typing import Any

from numpydoc.xref import DEFAULT_LINKS
from pygments.lexers import find_lexer_class_by_name
from sphinx.application import Sphinx

import lbnb

DOCS = Path(__file__).parent

project = "lbnb"
release = lbnb.__version__
extensions = ["myst_nb", "numpydoc", "sphinx.ext.autosummary", "sphinx_copybutton"]
templates_path = ["_templates"]
exclude_patterns = ["_templates"]

myst_enable_extensions = ["html_image"]
myst_heading_anchors = 3
# Smart punctuation would turn the two hyphens of a flag into a dash.
smartquotes = False

# The tests hold the tutorials' stored outputs to what the code gives.
nb_execution_mode = "off"
nb_ipywidgets_js = {}

# A name in single backticks becomes a link if it is public, and is set as code if not.
default_role = "py:obj"
autodoc_typehints = "none"
numpydoc_show_class_members = False
# Of the words in a parameter's type, only lbnb's classes have a page to link to.
numpydoc_xref_param_type = True
numpydoc_xref_ignore = "all"
# The default links lead to Python's and NumPy's sites, whose indexes would have to be fetched.
numpydoc_xref_aliases = {word: word for word in DEFAULT_LINKS}
numpydoc_xref_aliases |= {name: f"lbnb.{name}" for name in lbnb.__all__ if name[0].isupper()}
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"lbnb {release}"
html_static_path = ["_static"]
html_css_files = ["lbnb.css"]
html_show_copyright = False
html_copy_source = False
copybutton_exclude = ".linenos, .gp, .go"


def own_members(cls: type) -> dict[str, list[str]]:
    """A public class's properties and methods, less those of a base such as ``str``."""
    bases = [base for base in cls.__mro__ if base.__module__.startswith("lbnb")]
    names = dict.fromkeys(name for base in bases for name in vars(base) if not name.startswith("_"))
    methods = [name for name in names if inspect.isroutine(getattr(cls, name))]
    properties = [name for name in names if inspect.isdatadescriptor(getattr(cls, name))]
    return {"methods": methods, "properties": properties}


autosummary_context = {
    "own": {name: own_members(cls) for name, cls in inspect.getmembers(lbnb, inspect.isclass)}
}


def copy_tutorials(app: Sphinx) -> None:
    """Sphinx reads one folder, so the notebooks are copied into it."""
    copies = DOCS / "notebooks"
    shutil.rmtree(copies, ignore_errors=True)
    copies.mkdir()
    for notebook in (DOCS.parent / "notebooks").glob("[0-9]*.ipynb"):
        shutil.copy2(notebook, copies)


def relink(app: Sphinx, page: str, source: list[str]) -> None:
    """Open the front page with the README, and turn the repository's links into the site's."""
    text = source[0]
    if page == "index":
        readme = DOCS.parent / "README.md"
        app.env.note_dependency(readme)
        front = readme.read_text(encoding="utf-8").replace("](CITATION", "](../CITATION")
        text = front.replace("](docs/", "](").replace('src="docs/', 'src="') + "\n" + text
    for old, new in ("README.md", "index.md"), ("notebooks/", "notebooks/"), ("docs/", "../"):
        text = text.replace(f"](../{old}", f"]({new}")
    source[0] = text


def hide_constructor(app: Sphinx, what: str, name: str, obj: Any, *_: Any) -> Any:
    """Only lbnb's functions make results, so the arguments of their classes are private."""
    if what == "class" and issubclass(obj, lbnb.Result):
        return "", None
    return None


def setup(app: Sphinx) -> None:
    # The examples mix Python with magics.
    app.add_lexer("python", find_lexer_class_by_name("ipython3"))
    app.connect("builder-inited", copy_tutorials)
    app.connect("source-read", relink)
    app.connect("autodoc-process-signature", hide_constructor, priority=100)
