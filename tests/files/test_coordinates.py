import numpy as np
import pyproj
import pytest
import shapely
from map_files import collection
from scenario_helpers import inputs, noted, refusal

ELLIPSOID = pyproj.Geod(ellps="WGS84")
NORTH_FIRST = {"EPSG:31467": (9.18, 48.78), "EPSG:3006": (18.06, 59.33), "EPSG:2180": (21.01, 52.23)}


def in_system(crs, place):
    """Two points 10 m apart on the ground, easting first."""
    other = ELLIPSOID.fwd(*place, 70, 10)[:2]
    transformer = pyproj.Transformer.from_crs(4326, crs, always_xy=True)
    return np.array([transformer.transform(*point) for point in (place, other)])


def table(points, header):
    return {"f": header + "\n" + "".join(f"{a!r},{b!r}\n" for a, b in points.tolist())}


def read(files, crs, plot=None, **keys):
    return inputs(files, boreholes={"positions": {"file": "f", **keys}}, plot={"crs": crs, **(plot or {})})


@pytest.mark.parametrize(("crs", "place"), NORTH_FIRST.items())
def test_a_north_first_table_stops_and_the_first_reading_is_the_true_place(crs, place):
    points = in_system(crs, place)
    files = table(points[:, ::-1], "X,Y")
    error = refusal(read, files, crs)
    assert (error.suggested is None) == (crs == "EPSG:2180")  # there, either order lies in the country
    assert f"{place[0]:.2f}° E, {place[1]:.2f}° N" in error.readings[0].outcome
    for found in (
        read(files, crs, **error.readings[0].keys),
        read(table(points[:, ::-1], "Northing,Easting"), crs),
    ):
        np.testing.assert_allclose(found.case.positions, points)
        assert np.hypot(*np.diff(found.case.positions, axis=0)[0]) == pytest.approx(10, rel=2e-3)


def test_an_open_order_is_settled_by_a_map_of_the_plot():
    points = in_system("EPSG:2180", NORTH_FIRST["EPSG:2180"])
    plot = {"p": collection((shapely.Point(points[0]).buffer(30), {}), crs="EPSG:2180")}
    found = read(plot | table(points, "X,Y"), None, {"boundary": "p"})
    np.testing.assert_allclose(found.case.positions, points)
    error = refusal(read, plot | table(points[:, ::-1], "X,Y"), None, {"boundary": "p"})
    assert error.suggested.keys == {"x": "Y", "y": "X"}


def test_an_order_that_only_the_area_allows_needs_no_key():
    points = in_system("EPSG:3006", NORTH_FIRST["EPSG:3006"])
    assert noted(read(table(points, "X,Y"), "EPSG:3006"), "lies at 18.06° E, 59.33° N")


@pytest.mark.parametrize(
    ("crs", "point", "words"),
    [
        ("EPSG:25832", [5405000, 514000], "easting (or longitude) first"),
        ("EPSG:4258", [59.33, 18.06], "easting (or longitude) first"),
        ("EPSG:25832", [10, 20], "km outside the area"),
        ("EPSG:25832", [32514000, 5405000], "is no place"),
    ],
)
def test_points_outside_their_systems_area(crs, point, words):
    assert words in refusal(inputs, boreholes={"positions": [point]}, plot={"crs": crs}).cause


def test_a_zone_that_serves_a_whole_country_and_one_far_beyond():
    assert not read(table(in_system("EPSG:25832", (14.9, 51.2)), "x,y"), "EPSG:25832").warnings
    assert "km outside" in read(table(in_system("EPSG:25832", (23, 51.2)), "x,y"), "EPSG:25832").warnings[0]


@pytest.mark.parametrize(
    "name",
    [
        "urn:ogc:def:crs,crs:EPSG::25832,crs:EPSG::7837",
        "EPSG:25832+7837",
        "EPSG:25832 + EPSG:7837",
        "http://www.opengis.net/def/crs-compound?1=http://www.opengis.net/def/crs/EPSG/0/25832"
        "&2=http://www.opengis.net/def/crs/EPSG/0/7837",
        "EPSG:5555",
    ],
)
def test_a_compound_system_counts_by_its_horizontal_part(name):
    point = [514000, 5405000]
    by_file = read({"f": collection((shapely.Point(*point, 3), {}), crs=name)}, None)
    by_key = inputs(boreholes={"positions": [point]}, plot={"crs": name})
    for found in (by_file, by_key):
        assert (found.frame.crs, found.case.positions.tolist()) == ("EPSG:25832", [point])


def test_a_datum_shift_states_its_accuracy():
    def converted(place, own, crs):
        return read({"f": collection((shapely.Point(in_system(own, place)[0]), {}), crs=own)}, crs)

    assert noted(converted((9.18, 48.78), "EPSG:4326", "EPSG:25832"), "accurate to about 1 m")
    assert noted(converted((11.9, 48.78), "EPSG:25833", "EPSG:25832"), "to EPSG:25832.")
    assert "accurate to about 2 m" in converted((-1.5, 52.5), "EPSG:4326", "EPSG:27700").warnings[0]
    assert "100 m or more" in converted((9.18, 48.78), "EPSG:4047", "EPSG:25832").warnings[0]


@pytest.mark.parametrize(
    ("crs", "place", "axes", "north"),
    [
        ("EPSG:25832", (9, 48), ("east", "north"), "grid north (+y)"),
        ("EPSG:25832", (11, 48), ("east", "north"), "grid north (+y), 1.5° east of true north"),
        # On this equal-area map the meridian is turned by 12.66°, and stretched 1.8 % more than the parallel.
        ("EPSG:6350", (-75, 40), ("east", "north"), "grid north (+y), 12.9° east of true north"),
        ("EPSG:4326", (9, 48), ("east", "north"), "true north"),
        ("EPSG:2053", (28.5, -26), ("west", "south"), "true north"),
        ("EPSG:2065", (14.4, 50.1), ("south", "west"), "true north"),
    ],
)
def test_north_and_the_axes_are_named_as_the_system_has_them(crs, place, axes, north):
    found = read(table(in_system(crs, place), "easting,northing"), crs)
    assert found.frame.axis_names == axes
    assert found.frame.north_in_words(found.case.positions[0]) == north


@pytest.mark.parametrize(
    ("crs", "place", "northward"),
    [
        ("EPSG:6350", (-75, 40), 1),  # not true metres, and turned by 12.9°
        ("EPSG:2263", (-72.2, 41), 1),  # feet, and turned by 1.2°
        ("EPSG:25832", (11, 48), 1),
        ("EPSG:2053", (29, -26), -1),  # southings, on their central meridian
    ],
)
def test_groundwater_and_azimuths_count_from_one_north(crs, place, northward):
    x, y = in_system(crs, place)[0].tolist()
    found = inputs(
        ground={"groundwater": {"darcy_velocity": 30, "direction": 0}},
        boreholes={"positions": [[x, y, 100, 20, 0]], "length": None},
        plot={"crs": crs},
    )
    start, end = found.frame.to_metres([[x, y], [x, y + 60 * northward]])
    north = (end - start) / np.linalg.norm(end - start)
    assert found.case.ground.groundwater.axes[0] == pytest.approx(north, abs=1e-4)
    assert found.case.paths.directions[0, :2] / np.sin(np.radians(20)) == pytest.approx(north, abs=1e-4)
    assert noted(found, f"towards 0° from {'grid' if northward > 0 else 'true'} north")
    assert noted(found, f"azimuths count from {'grid' if northward > 0 else 'true'} north")


def test_a_grid_of_westings_and_southings_is_turned_to_the_north():
    found = read(table(in_system("EPSG:2053", (28.5, -26)), "x,y"), "EPSG:2053")
    step = np.diff(found.case.positions, axis=0)[0]
    assert np.degrees(np.arctan2(*step)) == pytest.approx(70, abs=0.01)
