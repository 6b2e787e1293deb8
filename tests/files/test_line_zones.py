"""A line, such as a sewer, as a zone with its setback."""

import io

import ezdxf
import numpy as np
import pytest
import shapely
from sewer_site import HOUSE, PLOT, SEWER, TABLE

from geostudy import runs
from geostudy.errors import InputError
from geostudy.files.inputs import build_case
from geostudy.files.questions import Question
from geostudy.files.scenario import parse_scenario


def drawn(*lines, closed=()):
    drawing, text = ezdxf.new(units=ezdxf.units.M), io.StringIO()
    for line in lines:
        drawing.modelspace().add_lwpolyline(line, dxfattribs={"layer": "PIPES"})
    for ring in closed:
        drawing.modelspace().add_lwpolyline(ring, close=True, dxfattribs={"layer": "PIPES"})
    drawing.write(text)
    return {"f.dxf": text.getvalue().encode()}


def scenario(files=None, **plot):
    return parse_scenario(TABLE | {"plot": {"boundary": PLOT} | plot}, "scenario", files or {})


@pytest.mark.parametrize("key", ["no_go", "keep_clear"])
@pytest.mark.parametrize(
    ("zone", "plot_setback", "distance"),
    [
        ({"line": SEWER, "setback": 4}, 1.0, 4),
        ([{"line": SEWER, "setback": 1}], 2.5, 2.5),
        ({"file": "f.dxf", "layer": "PIPES", "setback": 4}, 0.0, 4),
    ],
)
def test_the_design_keeps_the_larger_setback_from_the_line_and_no_more(key, zone, plot_setback, distance):
    given = scenario(drawn(SEWER), setback=plot_setback, **{key: zone})
    result = runs.run("optimize", given, figures=False)
    nearest = shapely.distance(shapely.LineString(SEWER), shapely.points(result.arrays["positions"])).min()
    assert distance - 1e-3 <= nearest <= distance + 0.05
    assert len(result.arrays[key])


def test_a_typed_line_reaches_the_report_and_the_saved_scenario():
    line = {"line": SEWER, "setback": 3}
    for zones in (line, [line, [[1, 12], [3, 12], [3, 14]]]):
        files = runs.all_files(runs.run("optimize", scenario(no_go=zones), figures=False))
        assert b"a line with 3 points" in files["report.html"] and b"setback = 3" in files["scenario.toml"]


def test_a_tilted_path_may_not_pass_beneath_a_line_to_keep_clear():
    given = scenario(keep_clear={"line": [[0, 8], [30, 8]], "setback": 1})
    tilted = given.changed({"boreholes.count": None, "boreholes.positions": [[15, 3, 60, 10, 0]]})
    assert any("keep clear" in one for one in runs.run("simulate", tilted, figures=False).summary["warnings"])


def test_a_line_beside_the_plot_counts_as_far_as_its_setback_reaches():
    plot = build_case(scenario(no_go={"line": [[0, -2], [30, -2]], "setback": 5})).case.plot
    assert plot.land.intersection(plot.no_go).area == pytest.approx(30 * 3, rel=0.01)


def test_a_line_without_a_setback_is_never_passed_over_in_silence():
    with pytest.raises(Question, match=r'no_go = \{ file = "f.dxf", setback = 2 \}'):
        build_case(scenario(drawn(SEWER[:2]), no_go="f.dxf"))
    with pytest.raises(InputError, match="A line needs its setback"):
        build_case(scenario(no_go=SEWER[:2]))
    with pytest.raises(InputError, match=r"no_go\.setback: is missing"):
        scenario(no_go={"line": SEWER})
    for files in (drawn(SEWER), drawn(SEWER[:2], closed=[HOUSE])):
        assert "setback" in build_case(scenario(files, no_go="f.dxf")).warnings[0]


def test_lines_and_outlines_of_one_entry_both_get_its_setback():
    read = build_case(
        scenario(drawn([[22, 0], [22, 16]], closed=[HOUSE]), no_go={"file": "f.dxf", "setback": 1})
    )
    gaps = shapely.distance(read.case.plot.no_go, shapely.points([[10, 8], [17, 8], [25, 8]]))
    np.testing.assert_allclose(gaps, [0, 1, 2], atol=0.01)
    assert not read.warnings


def test_an_outline_that_was_left_open_is_not_taken_for_a_line_in_silence():
    zone = {"file": "f.dxf", "setback": 1}
    nearly = build_case(scenario(drawn([*HOUSE, [5, 4]]), no_go=zone))
    assert nearly.case.plot.no_go.contains(shapely.Point(10, 8)) and "has a gap" in nearly.warnings[0]
    sides = [[[5.2, 3], [15, 3]], [[15, 3.2], [15, 13]], [[14.8, 13], [5, 13]], [[5, 12.8], [5, 3]]]
    for files in (drawn(HOUSE), drawn(*sides)):
        assert "meant as an outline" in build_case(scenario(files, no_go=zone)).warnings[0]
