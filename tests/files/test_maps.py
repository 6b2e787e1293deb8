import io
import json
import sqlite3
import subprocess
import sys
import tomllib
import zipfile
from contextlib import closing
from itertools import pairwise

import numpy as np
import pyproj
import pytest
import shapely
import tomli_w
from map_files import collection, gdal_files, zipped
from scenario_helpers import BASE, inputs, noted, refusal

from geostudy import load_scenario
from geostudy.files.findings import ASSUMED, LEFT_OVER, USED, Account
from geostudy.files.formats.maps import open_map
from geostudy.files.inputs import build_case
from geostudy.files.read.places.geojson import read_geojson
from geostudy.files.read.places.picking import contents, pick
from geostudy.files.read.places.points import from_geojson
from geostudy.files.scenario import parse_scenario
from geostudy.files.schema.places import PointsFile

X, Y = 514_000, 5_405_000
PARCELS = [shapely.box(X + 40 * n, Y, X + 40 * n + 10 * (n + 1), Y + 30) for n in range(3)]
COLUMNS = {"id": [7, 8, 9], "Eigner": ["Müller", "Öz", "Lee"]}


def land(files, file="f", **keys):
    return inputs(files, plot={"boundary": {"file": file, **keys}}).case.plot.land


def offered(error):
    """The tables that come of putting each of an error's choices into its line."""
    _, *choices, line = error.cause.split("\n")
    blank = tomllib.loads(line.partition(" in: ")[2])["boundary"]
    chosen = (tomllib.loads(f"keys = {{ {choice.rpartition(': ')[0]} }}")["keys"] for choice in choices)
    return [blank | keys for keys in chosen]


@pytest.mark.parametrize("name", ["p.shp", "p.gpkg", "p.geojson", "p.zip"])
def test_parcels_are_picked_by_property_in_each_format(name, tmp_path):
    files = gdal_files(tmp_path / name.replace("zip", "shp"), PARCELS, "EPSG:25832", **COLUMNS)
    if name == "p.zip":
        files = {name: zipped({name.upper(): content for name, content in files.items()}, "export/")}
    whole = inputs(files, plot={"boundary": name})
    assert (whole.frame.crs, whole.case.plot.land.area, whole.warnings) == ("EPSG:25832", 1800, ())
    for where, area in (({"ID": 8}, 600), ({"id": ["7", 9.0]}, 1200), ({"eigner": "müller"}, 300)):
        assert land(files, name, where=where).area == area
    assert "no feature has the id '10'" in refusal(land, files, name, where={"id": [7, 10]}).cause
    assert "no property 'owner'" in refusal(land, files, name, where={"owner": 1}).cause
    assert contents(name, files).properties["id"] == {"7": 1, "8": 1, "9": 1}


@pytest.mark.parametrize("code", [31467, 3006, 2180, 2263, 27700, 4326, 5555])
def test_a_shapefiles_system_is_found_from_its_prj(code, tmp_path):
    area, plane = pyproj.CRS(code).area_of_use, 25832 if code == 5555 else code
    middle = np.array([area.west + area.east, area.south + area.north]) / 2
    point = pyproj.Transformer.from_crs(4326, plane, always_xy=True).transform(*middle)
    files = gdal_files(tmp_path / "p.shp", [shapely.Point(point)], f"EPSG:{code}", id=[1])
    read = inputs(files, boreholes={"positions": "p.shp"})
    assert read.frame.crs == f"EPSG:{plane}"
    np.testing.assert_allclose(read.frame.to_user(read.case.positions), [point], atol=0.01)


def test_side_files_travel_with_the_scenario_also_under_equal_names(tmp_path):
    for folder, shapes in (("land", PARCELS), ("zones", [PARCELS[1].buffer(-5)])):
        (tmp_path / folder).mkdir()
        gdal_files(tmp_path / folder / "a.shp", shapes, "EPSG:25832", id=[7, 8, 9][: len(shapes)])
    (tmp_path / "land/a.prj").rename(tmp_path / "land/a.PRJ")
    plot = {"boundary": {"file": "land/a.shp", "where": {"id": 8}}, "no_go": "zones/a.shp"}
    (tmp_path / "s.toml").write_text(tomli_w.dumps(BASE | {"plot": plot}))
    bundle = load_scenario(tmp_path / "s.toml").bundle()
    assert sum(name.endswith(".prj") for name in bundle) == 2
    again = parse_scenario(bundle["scenario.toml"], "copy", bundle).changed({"title": "again"})
    read = build_case(again)
    assert (read.frame.crs, read.case.plot.land.area, read.case.plot.no_go.area) == ("EPSG:25832", 600, 200)
    assert "keep its .shx" in refusal(land, {"a.shp": bundle["inputs/a.shp"]}, "a.shp").cause


def test_a_geopackages_layers(tmp_path):
    gdal_files(tmp_path / "f.gpkg", PARCELS, "EPSG:25832", "parcels", **COLUMNS)
    gdal_files(tmp_path / "f.gpkg", [shapely.Point(X + 5, Y + 5)], "EPSG:25832", "wells", id=[1])
    files = {
        "f": gdal_files(tmp_path / "f.gpkg", [PARCELS[0].buffer(-2)], "EPSG:25832", "houses", id=[1])[
            "f.gpkg"
        ]
    }
    lines = offered(refusal(land, files))
    assert [land(files, **line).area for line in lines] == [1800, 156]
    assert inputs(files, boreholes={"positions": "f"}).case.positions.tolist() == [[X + 5, Y + 5]]
    assert "layer 'parcels' (3 polygons)" in refusal(land, files, layer="wells").cause


KML = """<?xml version="1.0" encoding="UTF-8"?><kml xmlns="http://www.opengis.net/kml/2.2"><Document>
<Folder><name>Site</name>{}</Folder></Document></kml>"""
RING = "<LinearRing><coordinates>{0},{2},0 {1}, {2},0\n{1},{3} {0},{3} {0},{2}</coordinates></LinearRing>"


def placemark(name, outer, inner=None):
    hole = f"<innerBoundaryIs>{RING.format(*inner)}</innerBoundaryIs>" if inner else ""
    rings = f"<outerBoundaryIs>{RING.format(*outer)}</outerBoundaryIs>{hole}"
    return f"<Placemark><name>{name}</name><Polygon>{rings}</Polygon></Placemark>"


def test_kml_and_kmz(tmp_path):
    outer, hole = (9, 9.001, 48, 48.001), (9.0002, 9.0004, 48.0002, 48.0004)
    text = KML.format(placemark("Garden", outer, hole) + placemark("House", (9.001, 9.002, 48, 48.001)))
    area = pyproj.Geod(ellps="WGS84").geometry_area_perimeter(shapely.box(9, 48, 9.001, 48.001))[0]
    for content in (text, text.encode("utf-16"), zipped({"doc.kml": text})):
        garden, _ = offered(refusal(land, {"f": content}))
        assert land({"f": content}, **garden).area == pytest.approx(0.96 * area, rel=1e-4)
    by_gdal = gdal_files(tmp_path / "f.kml", PARCELS, "EPSG:25832", parcel=[7, 8, 9])
    assert land(by_gdal, "f.kml", where={"parcel": 9}).area == pytest.approx(900, rel=2e-3)


@pytest.mark.parametrize(
    "properties",
    [
        [{"type": "District System"}, {"type": "Building"}, {"type": "Building"}],
        [{"landuse": "grass"}, {"building": "yes"}, {"building": "yes"}],
        [{"Layer": "GRENZE"}, {"Layer": "GEB"}, {"Layer": "GEB"}],
        [{"label": "Field"}, {"label": "Building A"}, {"label": "Building B"}],
    ],
)
def test_polygons_of_different_kinds_do_not_all_become_land(properties):
    files = {"f": collection(*zip(PARCELS, properties, strict=True))}
    error = refusal(land, files)
    assert land(files, **offered(error)[0]).area == 300
    assert offered(error)[0] == {"file": "f", **error.readings[0].keys}
    zones = inputs(files, plot={"boundary": shapely.get_coordinates(PARCELS[1].buffer(99)), "no_go": "f"})
    assert zones.case.plot.no_go.area == 1800


def test_each_choice_fills_the_line_where_only_one_layer_has_several_kinds():
    mixed = collection((PARCELS[0], {"type": "lawn"}), (PARCELS[1], {"type": "yard"}))
    files = {
        "f": zipped({"a.geojson": json.dumps(mixed), "b.geojson": json.dumps(collection((PARCELS[2], {})))})
    }
    assert [land(files, **line).area for line in offered(refusal(land, files))] == [300, 600, 900]


@pytest.mark.parametrize("name", ["p.shp", "p.gpkg", "p.geojson", "p.kml"])
def test_every_format_opens_to_shapely_and_picking_keeps_the_other_features(name, tmp_path):
    files = gdal_files(tmp_path / name, PARCELS, "EPSG:25832", parcel=[7, 8, 9])
    given = PointsFile(file=name, where={"parcel": 8})
    account = Account([], "plot.boundary", name)
    picked = pick(open_map(given, files, account), given, "land", account)
    (used,) = picked.used
    shares = [other.geometry.area / used.geometry.area for other in picked.others]
    assert shares == pytest.approx([0.5, 1.5], rel=1e-3)


@pytest.mark.parametrize(
    ("ring", "place", "words"),
    [
        ([[0, 0], [9, 9]], "f, feature 2, part 1, ring 1, position 1", "3 different corners; found 2"),
        ([[0, 0], [9, "a"]], "f, feature 2, part 1, ring 1, position 2", "must be [x, y]"),
        ([], "f, feature 2, part 1, ring 1", "has no positions"),
    ],
)
def test_a_faulty_feature_stops_only_the_run_that_picks_it(ring, place, words):
    document = collection((PARCELS[0], {"id": 1}), (PARCELS[1], {"id": 2}))
    document["features"][1]["geometry"] = {"type": "MultiPolygon", "coordinates": [[ring]]}
    assert land({"f": document}, where={"id": 1}).area == 300
    for _ in range(2):  # the second time, the file is remembered
        error = refusal(land, {"f": document}, where={"id": 2})
        assert error.place == place
        assert words in error.cause


def test_a_maps_findings_have_their_kind_key_and_file():
    files = {"f": collection((PARCELS[0], {"id": 1}), (shapely.Point(X, Y), {"id": 1}))}
    read = inputs(files, plot={"boundary": {"file": "f", "where": {"id": 1}}})
    found = [
        (note.kind, note.key, note.file) for note in read.notes if note.startswith(("f", "plot.boundary"))
    ]
    assert found == [(kind, "plot.boundary", "f") for kind in (USED, LEFT_OVER, ASSUMED)]


def test_geojson_as_lists_of_positions():
    document = collection((shapely.MultiPoint([(1, 2), (3, 4)]), {}), (PARCELS[0], {}), crs="EPSG:25832")
    given = PointsFile(file="f")
    shapes = read_geojson(given, "key", {"f": json.dumps(document).encode()}, [])
    assert shapes.points == [((1, 2), "feature 1, part 1"), ((3, 4), "feature 1, part 2")]
    assert (shapes.count, shapes.polygons[0][0][1][1]) == (7, "feature 2, ring 1, position 2")
    points = from_geojson(shapes.points, shapes, given, "key")
    assert (points.xy.tolist(), points.crs) == ([[1, 2], [3, 4]], "EPSG:25832")


def commune(count):
    boxes = (
        shapely.box(30 * (n % 80), 30 * (n // 80), 30 * (n % 80) + 30, 30 * (n // 80) + 30)
        for n in range(count)
    )
    return {"f": collection(*((box, {"town": "T", "id": f"P{n}"}) for n, box in enumerate(boxes)))}


def test_one_parcel_from_a_communes_file():
    files = commune(4100)
    assert 'where = { id = "?" }' in refusal(land, files).cause
    assert land(files, where={"id": "P81"}).bounds == (30, 30, 60, 60)
    assert "All 50 parcels" in inputs(commune(50), plot={"boundary": "f"}).warnings[0]
    read = inputs(files, plot={"boundary": [[-20, 5], [5, 5], [5, 25], [-20, 25]], "no_go": "f"})
    assert [note for note in read.notes if "outside the plot" in note] == [
        "f: 4,099 of 4,100 zones lie outside the plot and are left out."
    ]
    assert read.case.plot.no_go.area == 900


def test_zones_that_all_miss_the_plot_are_a_warning_and_keep_clear_is_its_own():
    ring = np.array([[0, 0], [40, 0], [40, 40], [0, 40]])
    read = inputs(plot={"boundary": ring, "no_go": ring + 500, "keep_clear": ring / 4})
    assert "lies outside the plot" in read.warnings[0]
    assert (read.case.plot.no_go, read.case.plot.keep_clear.area) == (None, 100)
    assert noted(read, "1,500 m² lie outside")


def test_a_file_cannot_make_gdal_open_another(tmp_path):
    gdal_files(tmp_path / "other.gpkg", PARCELS, "EPSG:25832", "other", **COLUMNS)
    source = (
        f'<OGRVRTLayer name="other"><SrcDataSource>{tmp_path / "other.gpkg"}</SrcDataSource></OGRVRTLayer>'
    )
    pointer = f"<OGRVRTDataSource>{source}</OGRVRTDataSource>".encode()
    for name in ("f.shp", "f.gpkg", "f.kml", "f.dxf", "f.vrt"):
        for start in (b"", b"\0\0\x27\x0a", b"SQLite format 3\0"):
            assert refusal(land, {name: start + pointer, "f.shx": pointer}, name).place.startswith(name)
    link = f"<NetworkLink><Link><href>{tmp_path / 'other.gpkg'}</href></Link></NetworkLink>"
    text = KML.format(link + placemark("Garden", (9, 9.001, 48, 48.001)))
    assert "links to other maps" in inputs({"f": text}, plot={"boundary": "f"}).warnings[0]
    assert (
        "entities" in refusal(land, {"f": text.replace("<kml", '<!DOCTYPE kml [<!ENTITY a "b">]><kml')}).cause
    )


def test_a_geopackages_queries_are_not_run(tmp_path):
    gdal_files(path := tmp_path / "f.gpkg", PARCELS, "EPSG:25832", "parcels", **COLUMNS)
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.execute("CREATE VIEW seen AS SELECT * FROM parcels")
        database.execute("INSERT INTO gpkg_contents (table_name, data_type) VALUES ('seen', 'features')")
        database.execute("INSERT INTO gpkg_geometry_columns VALUES ('seen', 'geom', 'POLYGON', 25832, 0, 0)")
        assert noted(inputs({"f": path.read_bytes()}, plot={"boundary": "f"}), "view 'seen' is not read")
        database.execute("CREATE VIRTUAL TABLE words USING fts5(text)")
    assert "virtual table" in refusal(land, {"f": path.read_bytes()}).cause


def test_damaged_and_oversized_files(tmp_path):
    files = gdal_files(tmp_path / "p.shp", PARCELS, "EPSG:25832", **COLUMNS)
    for name in ("p.shp", "p.shx", "p.dbf", "p.prj"):
        assert refusal(land, files | {name: files[name][:-90]}, "p.shp").place.startswith("p.shp")
    assert "not a readable zip" in refusal(land, {"f": zipped(files)[:-30]}).cause
    assert "the limit is 100" in refusal(land, {"f": zipped({f"{n}.kml": "" for n in range(101)})}).cause
    assert "is a table" in refusal(land, {"f": "x,y\n0,0\n9,0\n9,9\n"}, layer="a").cause


def test_a_run_without_maps_loads_none_of_their_libraries():
    table = BASE | {"boreholes": {"length": 100, "positions": [[0, 0]]}}
    code = (
        f"import sys, geostudy; geostudy.simulate({json.dumps(table)}).all_files(False);"
        "print({'pyproj', 'pyogrio', 'ezdxf', 'pandas', 'openpyxl'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


def test_a_geopackage_that_is_open_in_a_gis_is_read_with_its_saved_edits(tmp_path):
    gdal_files(path := tmp_path / "f.gpkg", PARCELS, "EPSG:25832", "parcels", **COLUMNS)
    (tmp_path / "s.toml").write_text(tomli_w.dumps(BASE | {"plot": {"boundary": "f.gpkg"}}))
    with closing(sqlite3.connect(path, isolation_level=None)) as gis:
        gis.execute("PRAGMA journal_mode = WAL")
        gis.execute("DELETE FROM parcels WHERE id = 9")
        files = {name: (tmp_path / name).read_bytes() for name in ("f.gpkg", "f.gpkg-wal")}
        scenario = load_scenario(tmp_path / "s.toml")
        bundle = scenario.bundle()
        for read in (
            build_case(scenario),
            build_case(parse_scenario(bundle["scenario.toml"], "copy", bundle)),
            inputs({"f": zipped(files)}, plot={"boundary": "f"}),
        ):
            assert (read.case.plot.land.area, read.warnings) == (900, ())
        assert files == {name: (tmp_path / name).read_bytes() for name in files}
    uploaded = inputs({"f.gpkg": files["f.gpkg"]}, plot={"boundary": "f.gpkg"})
    assert "Close the GIS" in uploaded.warnings[0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('<?xml version="1.0"?>\n<a xmlns:gml="http://www.opengis.net/gml/3.2">\n1 2\n3 4\n</a>', "is GML"),
        ('<gpx xmlns="http://www.topografix.com/GPX/1/1"></gpx>', "is XML other than KML"),
    ],
)
def test_other_xml_is_named_with_a_format_to_convert_it_to(text, words):
    cause = refusal(land, {"f": text}).cause
    assert words in cause and "GeoPackage" in cause


def test_the_walls_of_a_3d_building_are_left_out():
    corners = shapely.get_coordinates(shapely.Polygon([(5, 5), (17, 8), (14, 20), (2, 17)])).tolist()
    walls = [
        shapely.Polygon([(*start, 0), (*end, 0), (*end, 7), (*start, 7)]) for start, end in pairwise(corners)
    ]
    plot = {"boundary": [[0, 0], [30, 0], [30, 25], [0, 25]], "no_go": "f"}
    faces = [(face, {}) for face in (*walls, shapely.Polygon(corners))]
    read = inputs({"f": collection(*faces)}, plot=plot)
    assert (read.case.plot.no_go.area, read.warnings) == (153, ())
    assert noted(read, "4 upright faces")
    assert "3 different corners" in refusal(inputs, {"f": collection(*faces[:4])}, plot=plot).cause


def test_a_zip_whose_unpacking_has_no_bound_is_refused():
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_BZIP2) as archive:
        archive.writestr("plot.geojson", json.dumps(collection((PARCELS[0], {}))))
    assert "unusual method" in refusal(land, {"f": packed.getvalue()}).cause


def test_an_offered_line_keeps_where_as_toml():
    where = {"Art der Bohrung": 'new "A"'}
    files = {"f": collection((shapely.Point(X, Y), where | {"length": "120,500"}))}
    error = refusal(inputs, files, boreholes={"positions": {"file": "f", "where": where}})
    line = error.cause.rpartition(" in: ")[2].replace('"?"', '","')
    assert inputs(files, boreholes=tomllib.loads(line) | {"length": None}).case.borehole.length == 120.5
