"""A chapter's parameters: what is said of them at the top, what is refused, and whom an error blames."""

import nbformat
import papermill
import pytest

from geostudy import InputError
from geostudy.notebook.chapter import Chapter

BOOK = {
    "days": (180.0, "time.days"),
    "search_days": (120.0, "search.days"),
    "noise": 0.1,
    "rows": (4, "layout.rows"),
}
USUAL = {"days": 180.0, "search_days": 120.0, "noise": 0.1, "rows": 4, "changes": {}}


@pytest.fixture
def said(monkeypatch):
    texts = []
    monkeypatch.setattr("geostudy.notebook.chapter.say", texts.append)
    return texts


def settings(**values):
    chapter = Chapter(USUAL | values, **BOOK)
    return chapter, chapter.scenario("paper-lattice", takes="grid.* pipe.inlet_temperature").settings


def test_the_books_own_values_need_no_word(said):
    chapter, _ = settings(days=180)
    assert chapter.as_in_book and not said


def test_parameters_and_changes_reach_the_scenario_and_are_listed(said):
    chapter, found = settings(days=150, noise=1, changes={"grid.spacing": 1.0, "search.days": 30})
    assert (found.time.days, found.grid.spacing, found.search.days) == (150, 1, 30)
    (text,) = said
    listed = (
        "`days = 150` (the book has `180.0`)",
        "`noise = 1`",
        "`grid.spacing = 1.0`",
        "`search.days = 30`",
    )
    assert not chapter.as_in_book and all(part in text for part in listed)


def test_an_inlet_in_celsius_is_warned_of_in_the_text(said):
    settings(changes={"pipe.inlet_temperature": 5})
    assert "`pipe.inlet_temperature` is in kelvin" in said[-1]


@pytest.mark.parametrize(
    ("values", "words"),
    [
        (
            {"changes": {"pipe.radius": 0.02}},
            "changes: this chapter cannot honour pipe.radius; it takes grid",
        ),
        ({"changes": {"grid.spaceing": 1}}, "did you mean 'spacing'"),
        ({"changes": {"time.days": 150}, "days": 160}, "changes: sets time.days, and so does days"),
        (
            {"changes": {"layout.positions": [[0, 0]]}, "rows": 2},
            "changes: sets layout.rows, and so does rows",
        ),
        ({"changes": "grid.spacing=1"}, "changes: must hold keys and values"),
    ],
)
def test_changes_that_cannot_take_effect_are_refused(values, words, said):
    with pytest.raises(InputError, match=words):
        settings(**values)


def test_an_error_in_any_later_cell_names_the_notebooks_parameters():
    sources = [
        f"from geostudy.notebook.chapter import Chapter\nchapter = Chapter({USUAL | {'days': 90}}, **{BOOK})",
        "chapter.scenario('paper-lattice').settings.problem().until_search()",
    ]
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(one) for one in sources])
    with pytest.raises(papermill.PapermillExecutionError) as raised:
        papermill.execute_notebook(notebook, None, kernel_name="python3", language="python")
    assert raised.value.evalue == "search_days: must not pass the season's end; days is 90"
