"""What a finished design says of the plot's rules, and of drilled boreholes without a length."""

import pytest
from scenario_helpers import scenario

import geostudy
from geostudy.files.inputs import build_case
from geostudy.runs import design

SQUARE = [[0, 0], [40, 0], [40, 40], [0, 40]]
HOUSE = [[20, 20], [30, 20], [30, 30], [20, 30]]
SIZED = {"load": 4000.0, "entering_limits": [3, 30]}


def summary(command, what_if=False, **sections):
    return getattr(design, command)(scenario(output={"map_points": 2}, **sections), what_if=what_if).summary


def told(found, *words):
    return [text for text in found["warnings"] if any(word in text for word in words)]


def broken(positions, command="simulate", plot=None, boreholes=None, **sections):
    """The warnings of broken rules, without their advice."""
    found = summary(
        command,
        plot={"boundary": SQUARE, "setback": 1.0, **(plot or {})},
        boreholes={"positions": positions, "length": None, "buried_depth": 6.0, **(boreholes or {})},
        **sections,
    )
    return [text.split(". Move")[0] for text in told(found, "Move or turn")]


def test_a_borehole_that_enters_on_the_neighbours_land_is_named_as_in_the_drilling_table():
    """It enters at y = 1.5 - 6 tan 25° = -1.30, and the drilled one is number 1."""
    assert broken([[5, 1.5, 40, 25, 0]], boreholes={"drilled": [[30, 5, 40]]}) == [
        "The setback of 1 m from the plot's boundary is broken: borehole 2 by 2.30 m (1.30 m off the plot)"
    ]


def test_a_borehole_may_pass_beneath_a_house_but_not_enter_in_it():
    beneath, out_of = [[18, 22, 30, 20, 90]], [[18.5, 28, 30, 20, 270]]
    assert broken(beneath + out_of, plot={"no_go": HOUSE}) == [
        "The setback of 1 m from a no-go zone is broken: borehole 2 by 1.68 m (0.68 m inside it)"
    ]
    (tunnel,) = broken(beneath, plot={"keep_clear": HOUSE})
    assert "a zone to keep clear is broken: borehole 1 by 3.00 m (2.00 m inside it)" in tunnel


def test_the_spacing_names_both_boreholes_and_a_neighbours_by_its_name():
    other = {"name": "Miller", "positions": [[-9, 9], [-1, 20]], "length": 40, "load": 0}
    assert broken([[2, 20, 40], [20, 5, 40], [24.5, 5, 40]], neighbours=[other]) == [
        "The spacing of 5 m is broken: borehole 1 and borehole 2 of Miller by 2.00 m; "
        "borehole 2 and borehole 3 by 0.50 m"
    ]


@pytest.mark.parametrize("plot", [{"boundary": SQUARE, "setback": 1, "min_spacing": 2}, {}])
def test_given_boreholes_that_meet_above_their_heads_run_with_a_warning(plot):
    fan = {"positions": [[18, 20, 30, 20, 270], [22, 20, 30, 20, 90]], "length": None, "buried_depth": 6}
    (warning,) = told(summary("simulate", plot=plot, boreholes=fan), "Move or turn")
    assert "run into each other" in warning and "borehole 1 and borehole 2" in warning


def test_size_is_inspected_at_the_length_that_it_chooses():
    boreholes = {"positions": [[25, 20, 30, 15, 90]], "length": None, "max_length": 200}
    sections = {"plot": {"boundary": SQUARE, "setback": 1}, "boreholes": boreholes, "operation": SIZED}
    assert not told(summary("simulate", **sections), "Move or turn")
    found = summary("size", **sections)
    (warning,) = told(found, "Move or turn")
    assert f"borehole 1 by {25 + 0.258819 * found['length'] - 39:.2f} m" in warning


def test_many_breaches_of_a_rule_take_one_line_with_the_worst_first():
    (warning,) = broken([[-row, 5 + 6 * row, 40] for row in range(6)])
    assert "broken: borehole 6 by 6.00 m" in warning and warning.endswith("; and 3 more")


def test_a_plan_without_a_setback_warns_of_boreholes_on_the_line_and_so_does_its_saved_scenario(tmp_path):
    plot = {"boundary": [[0, 0], [12, 0], [12, 9], [0, 9]]}
    given = scenario(plot=plot, boreholes={"length": 60}, operation=SIZED | {"years": 3})
    (tmp_path / "scenario.toml").write_bytes(given.bundle()["scenario.toml"])
    first, again = (
        told(geostudy.plan(one, figures=False).summary, "plot.setback") for one in (given, tmp_path)
    )
    assert first == again and "is touched by borehole 1, borehole 2" in first[0]


@pytest.mark.parametrize(
    ("position", "setback", "kind"),
    [([9, 9], None, "notes"), ([20, 20], None, "warnings"), ([0.05, 9], None, "warnings"), ([1, 9], 1, None)],
)
def test_no_setback_is_a_note_unless_a_borehole_touches(position, setback, kind):
    plot = {"boundary": SQUARE, "no_go": HOUSE, "setback": setback}
    found = summary("simulate", plot=plot, boreholes={"positions": [position]})
    said = [one for one in ("notes", "warnings") if any("plot.setback" in text for text in found[one])]
    assert said == ([kind] if kind else [])


@pytest.mark.parametrize(("command", "more"), [("plan", {}), ("size", {"positions": [[30, 30]]})])
def test_a_drilled_borehole_without_a_length_keeps_that_of_the_scenario(command, more):
    sections = {"plot": {"boundary": SQUARE, "setback": 3}, "operation": SIZED}
    boreholes = {"length": 50, "max_length": 200, **more}
    unsaid, said = (
        summary(command, True, boreholes=boreholes | {"drilled": [row]}, **sections)
        for row in ([10, 10], [10, 10, 50])
    )
    assert unsaid["count"] == 2 and unsaid["total_length"] == said["total_length"] > 100
    assert unsaid["what_if"] == said["what_if"]
    assert len(told(unsaid, "taken as 50 m")) == 1 and not told(said, "taken as")


def test_a_drilled_borehole_keeps_the_length_that_the_new_rows_share():
    rows = {"drilled": [[0, 0]], "positions": [[9, 0, 70]], "length": None}
    read = build_case(scenario(boreholes=rows))
    assert read.case.with_length(150).layout_paths.length.tolist() == [70, 150]
    assert [warning.amount for warning in read.warnings] == [70]


def test_size_does_not_lengthen_a_field_that_is_all_drilled():
    with pytest.raises(geostudy.InputError, match="nothing to size"):
        summary("size", boreholes={"drilled": [[0, 0]], "length": 50, "max_length": 200}, operation=SIZED)


def test_without_any_length_size_finds_what_the_drilled_boreholes_must_have_and_says_so():
    drilled, new = (
        summary("size", boreholes={key: [[0, 0]], "length": None, "max_length": 200}, operation=SIZED)
        for key in ("drilled", "positions")
    )
    assert drilled["length"] == new["length"]
    assert told(drilled, f"not known, so each is taken as {new['length']:g} m")
