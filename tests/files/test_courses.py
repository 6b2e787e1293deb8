"""Lengths, tilts and azimuths, as they are read and as they are written."""

import io
import json
from dataclasses import replace

import ezdxf
import numpy as np
import pygfunction as gt
import pyproj
import pytest
import shapely
from map_files import collection, gdal_files
from pyogrio import raw
from scenario_helpers import inputs, refusal, scenario

from geostudy import simulate
from geostudy.design.case import Borehole
from geostudy.design.paths import Paths
from geostudy.files.read.places.frame import locate
from geostudy.files.read.places.points import read_points
from geostudy.files.schema.places import PointsFile
from geostudy.files.write import exports
from geostudy.files.write._dxf import drawing

ELLIPSOID = pyproj.Geod(ellps="WGS84")


def points(content, notes=None, **keys):
    files = content if isinstance(content, dict) else {"f": content}
    files = {name: one.encode() if isinstance(one, str) else one for name, one in files.items()}
    given = PointsFile(**{"file": "f", **keys})
    return read_points(given, "boreholes.positions", files, [] if notes is None else notes)


def courses(found):
    return np.transpose([found.lengths, found.tilts, found.azimuths])


BOTH = [[100, 0, 0], [120, 18, 270]]


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("x,y,length,tilt,azimuth\n0,0,100,,\n5,0,120,18,-90\n", {}),
        ("Nr;X;Y;Bohrlänge [m];Neigung [°];Azimut [gon]\n1;0;0;100,0;0;50\n2;5;0;120,0;18;300\n", {}),
        (f"x,y,Length (ft),dip,bearing\n0,0,{100 / 0.3048},-90,0\n5,0,{120 / 0.3048},-72,270\n", {}),
        (f"x,y,length,tilt (%),azimuth\n0,0,100,0,0\n5,0,120,{100 * np.tan(np.pi / 10)},270\n", {}),
        (
            "x,y,a,b,c\n0,0,100,0,0\n5,0,120,20,300\n",
            {"length": "a", "tilt": 4, "azimuth": "c", "angles": "gon"},
        ),
        (f"0 0 100 4 0.075 0 0\n5 0 120 4 0.075 {np.pi / 10} {np.pi}\n", {}),
        (f"# x y H D r_b tilt orientation\n0 0 100 4 0.075 0 0\n5 0 120 4 0.075 {-np.pi / 10} 0\n", {}),
        ("x y H D r_b tilt azimuth\n0 0 100 4 0.075 0 0\n5 0 120 4 0.075 18 270\n", {}),
    ],
    ids=range(8),
)
def test_tables(text, keys):
    np.testing.assert_allclose(courses(points(text, **keys)), BOTH, atol=1e-6)


def test_attributes_and_lists(tmp_path):
    heads, columns = shapely.points([[0, 0], [5, 0]]), np.transpose(BOTH).astype(float)
    files = gdal_files(
        tmp_path / "f.shp", heads, None, LENGTH=columns[0], inclination=columns[1], azimuth=columns[2]
    )
    np.testing.assert_allclose(courses(points(files, file="f.shp")), BOTH)
    listed = read_points([(0, 0, *BOTH[0]), (5, 0, *BOTH[1])], "key", {}, [])
    np.testing.assert_allclose(courses(listed), BOTH)
    assert refusal(inputs, boreholes={"positions": [[0, 0], [5, 0, 90]]}).key == "boreholes.positions.2"
    assert refusal(inputs, boreholes={"positions": [[5, 0, 90, 60, 0]]}).key == "boreholes.positions.1.4"


def test_a_vertical_field_of_one_length_is_plain_and_other_lengths_are_not_taken():
    found = points("x,y,length,tilt,pipe length\n0,0,90,0,12\n5,0,90,0,17\n")
    assert (found.build, found.lengths, found.tilts) == ({"length": 90}, None, None)
    assert points(json.dumps(collection((shapely.Point(5, 5), {"length": 0.0})))).build == {}


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        ("x,y,tilt\n0,0,0\n5,0,10\n", "f, line 3", "no column azimuth"),
        ("x,y,tilt,azimuth\n0,0,0,0\n5,0,10,\n", "f, line 3", "needs a number"),
        ("x,y,inclination,azimuth\n0,0,90,0\n", "f, line 2", '"dip"'),
        ("0 0 100 4 0.075 10 90\n", "f, line 1", 'angles = "degrees"'),
        ("x,y,tilt,orientation\n0,0,10,1\n", "f", "from +x"),
        ("x,y,tilt,azimuth\n0,0,10,390\n", "f, line 2", "full turn"),
        ("x,y,planned tilt,azimuth\n0,0,10,90\n", "f", "the key tilt"),
        ("x,y,length\n0,0,100\n5,0,-3\n", "f, line 3", "must lie between"),
        ("0 0 100 4 0.075\n5 0 100 3 0.075\n", "f, line 2", "must be alike"),
    ],
)
def test_refusals(text, place, words):
    error = refusal(points, text)
    assert (error.place, words in error.cause) == (place, True)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x,y,tilt,azimuth\n0,0,0.2,3.1\n", "as small as radians"),
        ("x,y,depth\n0,0,80\n5,0,120\n", "with the key length"),
        ("x (ft),y (ft),length\n0,0,300\n", "read as metres"),
    ],
)
def test_doubts_are_warnings(text, words):
    assert words in inputs({"f": text}, boreholes={"positions": "f"}).warnings[0]


@pytest.mark.parametrize("user", ["EPSG:25832", "EPSG:25833", "EPSG:4326", "EPSG:3857"])
@pytest.mark.parametrize("north", ["grid", "true"])
def test_a_borehole_points_the_same_way_on_the_ground_in_every_system(user, north):
    place = (11.9, 60.0)
    head = pyproj.Transformer.from_crs(4326, 25832, always_xy=True).transform(*place)
    text = json.dumps(collection((shapely.Point(head), {"tilt": 20, "azimuth": 70}), crs="EPSG:25832"))
    frame, metres, azimuths = locate(user, [found := points(text, north=north)], [])
    toe = Paths(100, 20, azimuths[found]).toes(metres[found], 2)[:, :2]
    there = pyproj.Transformer.from_crs(user, 4326, always_xy=True).transform(*frame.to_user(toe)[0])
    convergence = 2.9 * np.sin(np.radians(60))  # degrees from the zone's meridian, times the latitude's sine
    assert ELLIPSOID.inv(*place, *there)[0] == pytest.approx(70 + convergence * (north == "grid"), abs=0.01)


SITES = {
    None: [0, 0],
    "EPSG:25832": [507000, 5400000],
    "EPSG:2180": [637000, 487000],
    "EPSG:4326": [-122.1, 47.9],
    "EPSG:2263": [1080000, 200000],
}
PATHS, BUILD = Paths([100, 120.5, 80], [0, 18, 45], [0, 270, 33.3]), Borehole(120.5)


def site(crs):
    read = inputs(boreholes={"positions": [SITES[crs]]}, plot={"crs": crs})
    heads = read.case.positions + np.array([[0, 0], [8, 0], [0, 9]])
    return replace(read.case, borehole=BUILD, positions=heads, paths=PATHS), read.frame


@pytest.mark.parametrize("crs", SITES)
def test_every_export_reads_back_to_the_same_heads_and_toes(crs):
    case, frame = site(crs)
    field = (case.layout, frame, BUILD, PATHS)
    for content, needs in (
        (exports.coordinates_csv(*field), crs),
        (exports.coordinates_geojson(*field), None),
        (exports.pygfunction_field(*field), crs),
        (drawing(case, frame), crs),
    ):
        found = points(content, notes := [])
        assert not any(note.matters for note in notes)
        again, metres, azimuths = locate(needs, [found], [])
        ends = Paths(found.lengths, found.tilts, azimuths[found]).ends(metres[found], BUILD.buried_depth)
        assert again.crs == crs
        np.testing.assert_allclose(
            frame.to_metres(again.to_user(ends[..., :2])), case.ends[..., :2], atol=1e-4, rtol=0
        )
        np.testing.assert_allclose(ends[..., 2], case.ends[..., 2])


def test_pygfunction_puts_the_toes_where_the_table_does(tmp_path):
    case, frame = site(None)
    (tmp_path / "f").write_bytes(exports.pygfunction_field(case.layout, frame, BUILD, PATHS, ["A remark."]))
    field = gt.borefield.Borefield.from_file(tmp_path / "f")
    reach = field.H * np.sin(field.tilt) * np.exp(1j * field.orientation)
    toes = np.transpose([field.x + reach.real, field.y + reach.imag, field.D + field.H * np.cos(field.tilt)])
    text = exports.coordinates_csv(case.layout, frame, BUILD, PATHS)
    assert text.startswith(b"x,y,length,tilt,azimuth,toe_x,toe_y,toe_depth\n")
    np.testing.assert_allclose(
        np.loadtxt(io.BytesIO(text), delimiter=",", skiprows=1)[:, 5:], toes, atol=1e-5
    )
    assert toes[1, 0] == pytest.approx(8 - 120.5 * np.sin(np.pi / 10))  # 270° is west


def test_ezdxf_and_gdal_read_the_drillers_drawing(tmp_path):
    case, frame = site("EPSG:25832")
    (path := tmp_path / "f.dxf").write_bytes(drawing(case, frame))
    document = ezdxf.readfile(path)
    audit, space = document.audit(), document.modelspace()
    assert (audit.errors, audit.fixes, document.units) == ([], [], 6)
    assert [text.dxf.text for text in space.query('TEXT[layer=="NUMBERS"]')] == ["1", "2", "3"]
    np.testing.assert_allclose(
        [line.dxf.end for line in space.query("LINE")], case.ends[1:, 1] * [1, 1, -1], rtol=0, atol=1e-5
    )
    shapes = shapely.from_wkb(raw.read(path, where="Layer = 'BOREHOLES'")[2])
    np.testing.assert_allclose(shapely.get_coordinates(shapes[::2]), case.layout, rtol=0, atol=1e-5)


def test_gdal_does_not_take_plain_metres_for_degrees(tmp_path):
    case, frame = site(None)
    (path := tmp_path / "f.geojson").write_bytes(exports.coordinates_geojson(case.layout, frame, BUILD))
    system = pyproj.CRS(raw.read(path)[0]["crs"])
    assert system.is_engineering and system.axis_info[0].unit_conversion_factor == 1


def test_a_results_files_give_its_field_again():
    layout = {"drilled": [[0, 0, 60]], "positions": [[8, 0, 100, 18, 90], [0, 9, 80, 0, 0]], "length": None}
    first = simulate(scenario(boreholes=layout))
    files = first.all_files(False)
    for name in ("boreholes.csv", "boreholes.geojson", "boreholes.dxf", "pygfunction.txt"):
        read = inputs(files, boreholes={"positions": name, "length": None})
        assert not read.warnings
        np.testing.assert_allclose(read.case.ends[:, 1], first.arrays["toes"], atol=1e-5)
    assert b"has 240 m of borehole" in files["gfunction.txt"]
