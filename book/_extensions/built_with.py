"""The `built-with` directive: a sentence with the versions of the software that is building the book."""

import platform
from importlib.metadata import version

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

import geostudy

_PACKAGES = ("NumPy", "SciPy", "Numba", "Matplotlib", "papermill", "Jupyter Book")


def sentence() -> str:
    *first, last = (f"{name} {version(name.replace(' ', '-'))}" for name in _PACKAGES)
    return (
        f"This book was built with geostudy {geostudy.__version__}, on Python {platform.python_version()} "
        f"with {', '.join(first)} and {last}."
    )


class BuiltWith(SphinxDirective):
    """Takes no argument."""

    def run(self) -> list[nodes.Node]:
        return [nodes.paragraph(text=sentence(), classes=["built-with"])]


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_directive("built-with", BuiltWith)
    return {"parallel_read_safe": True}
