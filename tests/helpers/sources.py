"""The package's source, and the examples in its docstrings."""

import doctest
from importlib import import_module
from pathlib import Path

ROOT = Path(__file__).parents[2]


def sources(pattern):
    """The text of each module whose path matches, by its dotted name."""
    paths = {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in ROOT.glob(pattern)}
    return {name.removesuffix(".__init__"): paths[name].read_text("utf-8") for name in sorted(paths)}


def with_examples(pattern):
    return [module for module, source in sources(pattern).items() if ">>> " in source]


def assert_examples_hold(module):
    outcome = doctest.testmod(import_module(module), optionflags=doctest.NORMALIZE_WHITESPACE)
    assert outcome.attempted and not outcome.failed
