"""Questions and findings are data, and every line that a question offers can be pasted."""

import copy
import pickle
import tomllib

from hypothesis import given
from hypothesis import strategies as st

from geostudy.errors import Caution, Reading
from geostudy.files.findings import LEFT_OVER, Account, notes_and_warnings
from geostudy.files.questions import Question, line_to_paste

FILE = {"file": "load.csv"}
VALUES = st.recursive(
    st.text() | st.integers(-99, 99) | st.booleans(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(), inner, max_size=3),
)


@given(st.dictionaries(st.text(), VALUES, max_size=4))
def test_any_line_to_paste_is_toml_for_its_table(table):
    assert tomllib.loads(line_to_paste("operation.load", table)) == {"load": table}
    assert tomllib.loads(line_to_paste("plot.no_go.2", table)) == {"no_go": [table]}


def test_a_question_leaves_open_only_what_its_readings_disagree_on():
    readings = [Reading({"column": 2, "unit": unit}, f"1 {unit}") for unit in ("W", "kW")]
    asked = Question("has no unit", "operation.load", "load.csv", readings, given=FILE)
    assert asked.question == "has no unit"
    assert tomllib.loads(asked.line) == {"load": FILE | {"column": 2, "unit": "?"}}
    assert '  unit = "kW": 1 kW\n' in str(asked)


def test_only_a_supported_reading_is_put_forward():
    readings = [Reading({"unit": "W"}), Reading({"unit": "kW"}, "9 MWh", supported=True)]
    asked = Question("has no unit", "operation.load", readings=readings, given=FILE)
    assert tomllib.loads(asked.line) == {"load": FILE | {"unit": "kW"}}
    assert str(pickle.loads(pickle.dumps(asked))) == str(asked)


def test_an_account_sorts_into_notes_and_warnings_and_keeps_its_data():
    notes = ["plain"]
    account = Account(notes, "operation.load", "load.csv")
    account.used("read")
    account.used("read")
    account.left_over("lost", matters=True, amount=3.0, unit="MWh")
    assert notes_and_warnings(notes) == (("plain", "read"), ("lost",))
    for lost in (notes[-1], copy.deepcopy(notes[-1]), pickle.loads(pickle.dumps(notes[-1]))):
        assert isinstance(lost, Caution)
        assert (lost.kind, lost.key, lost.file, lost.amount) == (LEFT_OVER, "operation.load", "load.csv", 3.0)
