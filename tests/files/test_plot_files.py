import numpy as np
import pyproj
import pytest
from scenario_helpers import inputs, noted, refusal

SQUARE = np.array([[0, 0], [40, 0], [40, 40], [0, 40.0]])
DEGREES = SQUARE / 40_000 + [9.1, 60.0]
ELLIPSOID = pyproj.Geod(ellps="WGS84")


def polygon(*rings, crs=None):
    shape = {"type": "Polygon", "coordinates": [[*ring.tolist(), ring[0].tolist()] for ring in rings]}
    return shape | ({"crs": {"type": "name", "properties": {"name": crs}}} if crs else {})


def csv(points, header="x,y"):
    return "\n".join([header, *(f"{x!r},{y!r}" for x, y in points.tolist())])


def projected(code):
    return np.transpose(pyproj.Transformer.from_crs(4326, code, always_xy=True).transform(*DEGREES.T))


@pytest.mark.parametrize("order", [[0, 1, 2, 3], [3, 2, 1, 0], [0, 1, 2, 3, 0], [0, 1, 1, 2, 3, 0, 0]])
def test_rings_open_or_closed_in_either_direction_far_from_the_origin(order):
    ring = SQUARE[order] + [4.5e6, 3.3e6]
    zones = [(SQUARE / 4 + [4.5e6 + x, 3.3e6 + 5]).tolist() for x in (5, 20)]
    plot = inputs({"f": csv(ring)}, plot={"boundary": "f", "no_go": zones, "setback": 2}).case.plot
    assert (plot.land.area, plot.no_go.area, plot.setback) == (1600, 200, 2)


def test_several_parcels_in_each_form():
    two = [SQUARE, SQUARE + 50]
    files = {
        "closed": csv(np.vstack([ring[[0, 1, 2, 3, 0]] for ring in two])),
        "labelled": "parcel,x,y\n" + "".join(f"{'AB'[n]},{x},{y}\n" for n in (0, 1) for x, y in two[n]),
        "multi": {"type": "MultiPolygon", "coordinates": [polygon(ring)["coordinates"] for ring in two]},
        "first": csv(SQUARE),
    }
    for boundary in ("closed", "labelled", "multi", ["first", two[1].tolist()]):
        land = inputs(files, plot={"boundary": boundary}).case.plot.land
        assert (land.area, len(land.geoms)) == (3200, 2)


def test_a_tables_rings_of_different_kinds_do_not_all_become_land():
    rings = {"garden": SQUARE, "house": SQUARE + 50}
    files = {"f": "name,x,y\n" + "".join(f"{name},{x},{y}\n" for name in rings for x, y in rings[name])}
    assert "'garden', 'house'" in refusal(inputs, files, plot={"boundary": "f"}).cause


def test_holes():
    result = inputs({"f": polygon(SQUARE, SQUARE / 4 + 5)}, plot={"boundary": "f"})
    assert result.case.plot.land.area == 1500
    assert noted(result, "read as metres")
    assert (
        "holes must lie inside"
        in refusal(inputs, {"f": polygon(SQUARE, SQUARE + 50)}, plot={"boundary": "f"}).cause
    )


def test_a_crossing_says_where():
    error = refusal(inputs, {"f": csv(SQUARE[[0, 1, 3, 2]] + 4.5e6)}, plot={"boundary": "f"})
    assert (error.key, error.place) == ("plot.boundary", "f, line 3")
    assert "(4500020, 4500020), where the edge from corner 2 meets the edge from corner 4" in error.cause


@pytest.mark.parametrize(
    ("plot", "words"),
    [
        ({"boundary": SQUARE[:2]}, "3 different corners"),
        ({"boundary": [[0, 0], [5, 5], [9, 9]]}, "on one line"),
        ({"boundary": DEGREES}, 'plot.crs = "EPSG:4326"'),
        ({"boundary": [SQUARE, SQUARE / 4 + 5]}, "give it in no_go"),
        ({"boundary": SQUARE / 4, "no_go": SQUARE}, "swapped"),
        ({"boundary": SQUARE + 4e6, "crs": "EPSG:4326"}, "is no place"),
        ({"boundary": SQUARE, "crs": "EPSG:999999"}, "no known map system"),
    ],
)
def test_bad_plots(plot, words):
    assert words in refusal(inputs, plot=plot).cause


@pytest.mark.parametrize(
    ("content", "crs"),
    [
        (polygon(DEGREES), None),
        (polygon(DEGREES, crs="urn:ogc:def:crs:OGC:1.3:CRS84"), None),
        (csv(DEGREES[:, ::-1], "Latitude,Longitude"), None),
        (csv(DEGREES), "EPSG:4326"),
        (polygon(DEGREES), "EPSG:25832"),
        (polygon(projected(25832), crs="urn:ogc:def:crs:EPSG::25832"), None),
        (polygon(projected(3857), crs="EPSG:3857"), None),
    ],
    ids=range(7),
)
def test_every_system_gives_the_area_on_the_ellipsoid(content, crs):
    land = inputs({"f": content}, plot={"boundary": "f", "crs": crs}).case.plot.land
    assert land.area == pytest.approx(ELLIPSOID.polygon_area_perimeter(*DEGREES.T)[0], rel=1e-3)


def test_lists_follow_the_plots_system_and_come_back():
    soil = {"conductivity": 1, "heat_capacity": 2e6, "interface": DEGREES[[0, 3]]}
    files = {"f": polygon(DEGREES)}
    result = inputs(
        files, plot={"boundary": "f"}, boreholes={"positions": DEGREES}, ground={"second_soil": soil}
    )
    metres = result.case.positions
    assert np.hypot(*metres[2] - metres[0]) == pytest.approx(
        ELLIPSOID.inv(*DEGREES[0], *DEGREES[2])[2], abs=1e-4
    )
    np.testing.assert_allclose(result.frame.to_user(metres), DEGREES, rtol=0, atol=1e-11)
    assert result.case.ground.second_soil.local(metres)[1, 0] > 50
    for key, value in (("boreholes.positions", [[0, 5]]), ("output.probes", [[60.0, 9.1, 5]])):
        section, name = key.split(".")
        assert refusal(inputs, files, plot={"boundary": "f"}, **{section: {name: value}}).key == key


def test_geojson_that_could_be_degrees_or_metres_needs_the_key():
    files = {"f": polygon(SQUARE / 80)}
    assert refusal(inputs, files, plot={"boundary": "f"}).key == "plot.crs"
    assert inputs(files, plot={"boundary": "f", "crs": "local"}).case.plot.land.area == 0.25


def test_a_system_in_feet():
    result = inputs(plot={"boundary": np.add(SQUARE, [1e6, 2e5]), "crs": "EPSG:2263"})
    assert result.case.plot.land.area == pytest.approx(1600 * 0.3048**2, rel=1e-4)


@pytest.mark.parametrize(
    ("content", "place"),
    [
        ('{"type": "Polygon"', "f"),
        ({"type": "Point", "coordinates": [0, 0]}, "f"),
        ({"type": "FeatureCollection", "features": [{"type": "Circle"}]}, "f, feature 1"),
        ({"type": "Polygon", "coordinates": [[[0, 0], [1, None]]]}, "f, ring 1, position 2"),
        ('{"type": "Polygon", "coordinates": [[[0, 0], [1, NaN]]]}', "f, ring 1, position 2"),
    ],
)
def test_bad_geojson_says_where(content, place):
    error = refusal(inputs, {"f": content}, plot={"boundary": "f"})
    assert (error.key, error.place) == ("plot.boundary", place)


def test_a_zone_along_the_boundary_leaves_no_sliver_of_land_in_a_projection():
    house = np.array([[5, 0], [35, 0], [35, 10], [5, 10]]) / 40_000 + [9.1, 60.0]
    along_the_top = np.add(house, [0, 30 / 40_000])
    zones = [house.tolist(), along_the_top.tolist()]
    plot = inputs(plot={"boundary": DEGREES.tolist(), "no_go": zones, "crs": "EPSG:4326"}).case.plot
    free = plot.land - plot.no_go
    assert free.length == pytest.approx(free.buffer(-0.1).buffer(0.1).length, abs=1)
