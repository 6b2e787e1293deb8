"""The workflow in the package's docstring, and the examples of the method's modules."""

import pytest
from sources import assert_examples_hold, with_examples


@pytest.mark.parametrize("module", with_examples("geostudy/*.py"))
def test_the_examples_in_a_docstring_give_what_they_show(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert_examples_hold(module)
