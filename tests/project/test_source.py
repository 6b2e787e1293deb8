"""Rules for the source itself: what an underscore means, and that the examples in docstrings are true."""

import ast

import pytest
from sources import assert_examples_hold, sources, with_examples


def imported_names(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def may_import(importer, name):
    """A part with an underscore belongs to the package, or the module, just above it."""
    parts = name.split(".")
    owners = [parts[:place] for place, part in enumerate(parts) if part[0] == "_" and part[:2] != "__"]
    return all(importer.split(".")[: len(owner)] == owner for owner in owners)


def test_an_underscore_means_private_to_its_package():
    crossing = [
        (module, name)
        for module, source in sources("geostudy/**/*.py").items()
        for name in imported_names(source)
        if not may_import(module, name)
    ]
    assert crossing == []


@pytest.mark.parametrize("module", with_examples("geostudy/*/**/*.py"))  # the top folder is in paper/
def test_the_examples_in_a_docstring_give_what_they_show(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert_examples_hold(module)
