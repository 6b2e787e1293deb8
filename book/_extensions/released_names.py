"""The `released-names` directive: a table of the names that released versions made public, by module."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

import geostudy
from geostudy._moved import MOVED

_LISTS = Path(geostudy.__file__).parents[1] / "tests" / "released"  # this file runs from a copy


def table(page: str) -> Iterator[str]:
    """Lines of Markdown, for the modules that the text of `page` does not document in full."""
    names: dict[str, dict[str, None]] = {}
    for listing in sorted(_LISTS.glob("names-*.txt")):
        for module, name, *_ in (
            line.split() for line in listing.read_text().splitlines()[1:] if " " in line
        ):
            names.setdefault(_home(module), {})[name.partition(".")[0]] = None
    if not names:
        raise FileNotFoundError(f"no list of released names in {_LISTS}; build the book in a checkout")
    yield from ["| Import from | Also from | Names |", "|---|---|---|"]
    for module, own in sorted(names.items()):
        if f"automodule:: {module}\n" not in page:
            path = module.removeprefix("geostudy.")
            older = [old for old, homes in MOVED.items() if homes == [path] and "._" not in old]
            yield f"| `{path}` | {_as_code(older)} | {_as_code(own)} |"


def _home(module: str) -> str:
    """Where a module is now. One that was split keeps its old path."""
    homes = MOVED.get(module.removeprefix("geostudy."), [])
    return f"geostudy.{homes[0]}" if len(homes) == 1 else module


def _as_code(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


class ReleasedNames(SphinxDirective):
    """Takes no argument."""

    def run(self) -> list[nodes.Node]:
        page = Path(self.env.doc2path(self.env.docname)).read_text(encoding="utf-8")
        holder = nodes.container(classes=["scenario-keys"])
        self.state.nested_parse(list(table(page)), 0, holder)
        return [holder]


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_directive("released-names", ReleasedNames)
    return {"parallel_read_safe": True}
