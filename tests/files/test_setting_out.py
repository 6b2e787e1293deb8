"""A driller with two tapes finds every entry point."""

import numpy as np
import pytest
import shapely
from pyproj import Geod
from scenario_helpers import scenario
from test_report import drilling_rows

import geostudy
from geostudy.files.write._setting_out import PEG, setting_out

NOTHING = shapely.Polygon()
GARDEN = shapely.box(0, 0, 20, 32)
GRID = [[x, y] for x in range(-27, 28, 6) for y in range(-27, 28, 6)]
SITES = {
    "around a house": (GARDEN, shapely.box(4, 4, 16, 14), [[3, 17], [17, 29], [10, 2], [2, 9]]),
    "a courtyard": (GARDEN, GARDEN - shapely.box(4, 4, 16, 24), [[6, 6], [14, 22], [10, 12]]),
    "a bent plot": (
        shapely.box(0, 0, 60, 60) - shapely.box(8, 8, 60, 60),
        NOTHING,
        [[4, 50], [50, 4], [30, 4]],
    ),
    "a round plot": (shapely.Point(0, 0).buffer(45, quad_segs=64), NOTHING, GRID),
    "a large plot": (shapely.box(-300, -300, 300, 300), NOTHING, GRID),
    "no plot": (NOTHING, NOTHING, GRID),
    "a row without a plot": (NOTHING, NOTHING, [[x, 0] for x in range(0, 300, 6)]),
}


def rings(area):
    closed = [[*ring.coords, [np.nan] * 2] for ring in shapely.get_rings(shapely.get_parts(area))]
    return np.array([point for ring in closed for point in ring]).reshape(-1, 2)


def taped(first, second, to_first, to_second):
    """Where two circles meet on the left of the line between their centres, and their angle in degrees."""
    base = np.linalg.norm(second - first)
    ahead = (second - first) / base
    along = (to_first**2 - to_second**2 + base**2) / (2 * base)
    point = first + along * ahead + np.sqrt(to_first**2 - along**2) * np.array([-ahead[1], ahead[0]])
    return point, np.degrees(np.arccos((to_first**2 + to_second**2 - base**2) / (2 * to_first * to_second)))


@pytest.mark.parametrize("name", SITES)
def test_two_tapes_read_to_a_centimetre_fix_each_entry(name):
    land, zone, entries = SITES[name]
    found = setting_out(np.array(entries, float), 0, rings(land), [rings(zone)])
    for entry, (first, second) in zip(entries, found.ties, strict=True):
        point, angle = taped(
            first.mark.point, second.mark.point, round(first.metres, 2), round(second.metres, 2)
        )
        assert point == pytest.approx(entry, abs=0.02) and 29.9 < angle < 150.1
        for tie in (first, second):
            tape = shapely.LineString([tie.mark.point, entry])
            assert tape.length <= 100 and not tape.intersects(zone.buffer(-0.03))
            assert land.is_empty or land.buffer(0.03).covers(tape)
    corners = shapely.get_coordinates([land, zone]).tolist()
    assert all(mark.kind == PEG or mark.point.tolist() in corners for mark in found.marks)
    assert len(found.marks) <= 16
    if name in ("around a house", "a courtyard"):
        assert PEG not in {mark.kind for mark in found.marks}
    if name == "a round plot":
        assert {mark.kind for mark in found.marks} == {PEG}


def test_existing_boreholes_are_marks_and_an_entry_in_a_zone_has_no_tape():
    entries = np.array([[0.0, 0], [10, 0], [5, 6], [52, 52]])
    found = setting_out(entries, 2, rings(NOTHING), [rings(shapely.box(50, 50, 54, 54))])
    assert [len(ties) for ties in found.ties] == [0, 0, 2, 0]
    assert [mark.kind for mark in found.marks] == ["Existing borehole"] * 2


def test_the_report_tapes_to_a_tilted_entry_in_metres_on_a_plot_in_degrees():
    corners = [[8.5, 47.0], [8.5006, 47.0], [8.5006, 47.0003], [8.5, 47.0003]]
    head = [8.5002, 47.0001]
    given = scenario(
        boreholes={"positions": [[*head, 20, 30, 60]], "length": None, "buried_depth": 6.0},
        plot={"boundary": corners, "crs": "EPSG:4326"},
        output={"map_points": 2},
    )
    (row,) = drilling_rows(geostudy.simulate(given))
    earth = Geod(ellps="WGS84")
    entry = earth.fwd(*head, 240, 6 * np.tan(np.radians(30)))[:2]
    to_corners = np.array([earth.inv(*entry, *corner)[2] for corner in corners])
    for heading in ("From first mark (m)", "From second mark (m)"):
        assert np.abs(to_corners - float(row[heading].split()[1])).min() < 0.006
