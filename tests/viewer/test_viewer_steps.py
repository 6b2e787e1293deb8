"""The ordinary steps of the long form: none of them ends in a red error."""

import json

import numpy as np
import pytest
from sewer_site import PLOT, SEWER, TABLE
from viewer_helpers import FIELD, bench, courtyard, draft, enter, notices, press, rerun, tab, upload, visit

from geostudy import load_scenario, runs
from geostudy.viewer._forms.loads import edited_months
from geostudy.viewer._maps.rules import reasons_in
from geostudy.viewer._maps.site import site_of
from geostudy.viewer._session.draft import Draft

DRIVE, LOAD, DEMAND = "design:Driven by", "A load", "The building's demand"


@pytest.fixture
def field():
    return visit(FIELD)


def charted(app, label):
    """The bars and dots of a tab's chart, by their names."""
    (figure,) = tab(app, label).get("plotly_chart")
    return [trace["name"] for trace in json.loads(figure.proto.spec)["data"]]


def said(app, label):
    return " ".join(one.value for one in tab(app, label).html)


def test_a_drawing_is_drawn_before_anything_is_picked_and_its_line_gets_a_setback(field):
    sewer = "  0\nLINE\n  8\nDRAIN\n 10\n0\n 20\n1\n 11\n30\n 21\n1\n"
    upload(
        field,
        "design:upload:plot.boundary",
        ("a.dxf", courtyard().replace("ENTITIES\n", f"ENTITIES\n{sewer}").encode()),
    )
    assert notices(tab(field, "Plot"), "question") and not notices(tab(field, "Plot"), "error")
    sketch = {layer["name"]: layer["paths"] for layer in bench(field).site().scenery["sketch"]}
    assert sketch.keys() == {"PARCEL", "HOUSE", "SEWER", "DRAIN"} and [30, 34] in sketch["PARCEL"][0]
    enter(field, "design:plot.boundary.layer", "'PARCEL' (1 outline)")
    enter(field, "design:plot.boundary:plot.no_go", ["'DRAIN' (1 line)"])
    enter(enter(field, "design:plot.setback", "1"), "design:plot.no_go.1.setback", "3")
    assert draft(field).check().inputs.case.plot.no_go.bounds[3] == pytest.approx(1 + 3 - 1, abs=0.01)
    press(field, "design:add:plot.keep_clear:line")
    assert draft(field).check().inputs.case.plot.keep_clear.area > 20
    enter(field, "design:plot.keep_clear.1.line", "")
    assert notices(tab(field, "Plot"), "question") and not notices(tab(field, "Plot"), "error")


def test_the_cop_outlives_a_switch_and_the_page_says_what_the_load_then_is(field):
    enter(enter(field, DRIVE, DEMAND), "design:operation.cop", "3,6")
    enter(field, DRIVE, LOAD)
    assert draft(field).get("operation.cop") == 3.6 and "is the building&#x27;s demand" in said(field, "Load")
    assert draft(enter(field, DRIVE, DEMAND)).get("operation.cop") == 3.6
    press(enter(field, DRIVE, LOAD), "design:ground-load")
    assert draft(field).check().inputs.case.operation.heat_pump is None


def test_months_go_in_a_table_and_each_load_has_its_chart(field):
    months = draft(field).get("operation.load")
    assert "Extraction, mean" in charted(field, "Load")
    enter(enter(field, "design:operation.load:monthly", False), "design:operation.load:monthly", True)
    assert draft(field).get("operation.load") == months
    enter(enter(field, DRIVE, DEMAND), "design:operation.first_month", "7")
    enter(field, "design:building:monthly", field.get_by_key("design:building:monthly").options)
    heating = draft(field).get("building.heating_kwh")
    assert sum(heating) == 18_000 and heating[0] > 10 * heating[6]
    assert "18.0 MWh a year, peak 9.0 kW" in said(field, "Load")
    enter(field, "design:building:monthly", [])
    assert draft(field).get("building.heating_kwh") == 18_000
    assert "Extraction: 8.8 MWh a year, peak 1.0 kW" in said(
        press(field, "design:add:neighbour"), "Neighbours"
    )


def test_a_cell_of_the_months_changes_its_own_key():
    edits = {"edited_rows": {"1": {"B": 7.5}, 2: {"A": None}}}
    found = edited_months({"a": [1, 2, 3], "b": [4, 5, 6]}, {"a": "A", "b": "B"}, edits)
    assert found == {"a": [1, 2, 0], "b": [4, 7.5, 6]}


def test_an_alternative_that_was_shelved_empty_starts_with_its_value(field):
    enter(enter(field, DRIVE, DEMAND), "design:Flow", "From the peak load")
    assert draft(field).get("operation.temperature_difference") == 3


def test_entries_that_rule_each_other_out_give_way(field):
    draft(field).set({"output.map_years": [1, 10], "operation.load_margin": 10})
    rerun(field)
    steps = [
        ("operation.years", "3"),
        ("Flow", "From the peak load"),
        ("Driven by", "Inlet temperature"),
        ("operation.flow", "0.3"),
        ("Driven by", LOAD),
        ("operation.specific_heat", "3900"),
        ("operation.fluid", "water"),
    ]
    for key, value in steps:
        assert draft(enter(field, f"design:{key}", value)).check().error is None, key
    assert draft(field).get("operation.load_margin") == 10
    assert draft(field).get("operation.temperature_difference") == 3
    enter(enter(field, DRIVE, DEMAND), "design:building.heating_kwh", "120 000")
    assert notices(tab(field, "Load"), "question")[0].startswith("Peak heating: is missing")


def test_each_broken_rule_is_marked_alike_before_and_after_the_run():
    rows = {
        (-2, 8, 50, 0, 0): "2.0 m off the plot",
        (29.5, 8, 50, 0, 0): "0.5 m too near the boundary",
        (15, 5.5, 50, 0, 0): "0.5 m too near a no-go zone",
        (5, 13, 50, 0, 0): "2.0 m too near no. 6",
        (8, 13, 50, 0, 0): "2.0 m too near no. 5",
        (22, 8, 70, 0, 0): "12.0 m too deep",
        (18, 14, 50, 10, 0): f"its tilted path is {50 * np.sin(np.radians(10)) - 2:.1f} m off the plot",
        (6, 7, 50, 0, 0): None,
    }
    plot = {"boundary": PLOT, "setback": 1, "no_go": {"line": SEWER, "setback": 2}}
    boreholes = {"positions": list(rows), "drilled": [[40, 8, 50]], "max_depth": 60}
    given = load_scenario(TABLE | {"plot": plot, "boreholes": boreholes})
    expected = {row: reason for row, reason in enumerate(rows.values(), 1) if reason}
    assert site_of(Draft(given)).reasons == expected
    assert reasons_in(runs.run("simulate", given, figures=False)) == expected
