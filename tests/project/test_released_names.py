"""Programs written against a release keep working: its import paths, its names and their arguments."""

import inspect
import re
from functools import reduce
from graphlib import TopologicalSorter
from importlib import import_module
from pathlib import Path

import grimp
import pytest

import geostudy
from geostudy._moved import MOVED

ROOT = Path(__file__).parents[2]
RELEASED = {}
for listing in sorted(ROOT.glob("tests/released/names-*.txt")):
    for line in listing.read_text().splitlines()[1:]:
        module, *entry = line.split()
        RELEASED.setdefault(module, []).extend([entry] if entry else [])


@pytest.mark.parametrize("module", sorted(set(RELEASED) - {"geostudy.viewer.app"}))
def test_a_released_module_has_its_names_and_their_arguments(module):
    for name, *arguments in RELEASED[module]:
        found = reduce(getattr, name.split("."), import_module(module))
        if arguments:
            ordered, _, by_name = arguments[0].partition(",*,")
            ordered, now = ordered.split(","), inspect.signature(found).parameters
            assert list(now)[: len(ordered)] == ordered, name
            assert set(filter(None, by_name.split(","))) <= set(now), name
            added = [one for key, one in now.items() if key not in arguments[0].split(",")]
            assert all(one.default is not one.empty or "VAR" in one.kind.name for one in added), name


def test_an_old_path_gives_the_very_same_objects():
    from geostudy.files.design_settings import GroundSettings

    from geostudy import measures

    assert measures is import_module("geostudy.study.measures")
    assert GroundSettings is geostudy.load_scenario("design-lattice").settings.ground.__class__
    with pytest.raises(ModuleNotFoundError):
        import_module("geostudy.files.never_was")


def test_the_project_itself_uses_no_old_path():
    old = re.compile(rf"geostudy\.({'|'.join(map(re.escape, MOVED))})\b")
    sources = [*ROOT.glob("geostudy/**/*.py"), *ROOT.glob("notebooks/*.ipynb"), *ROOT.glob("book/*.ipynb")]
    assert [path.name for path in sources if old.search(path.read_text("utf-8"))] == []


def test_no_modules_import_each_other():
    graph = grimp.build_graph("geostudy", exclude_type_checking_imports=True, cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert len(list(TopologicalSorter(imports).static_order())) == len(imports)
