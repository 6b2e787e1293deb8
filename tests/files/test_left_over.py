"""What a map, a drawing or a layout holds beyond what is read: a warning if it could change the design."""

import json

import numpy as np
import pyproj
import pytest
import shapely
from map_files import collection, gdal_files, new_drawing, saved, zipped
from scenario_helpers import inputs, noted, refusal

BOX = np.array([[0, 0], [40, 0], [40, 30], [0, 30.0]])
HOUSE = BOX / 4 + 5
PLOT = {"boundary": {"file": "f", "layer": "Tontti"}}


def on(layer):
    return {"dxfattribs": {"layer": layer}}


def parcel():
    document, space = new_drawing()
    space.add_lwpolyline(BOX, close=True, **on("Tontti"))
    return document, space


def test_an_outline_warns_until_some_key_covers_it():
    document, space = parcel()
    space.add_lwpolyline(HOUSE, close=True, **on("Rakennus"))
    space.add_circle((30, 20), 3, **on("Puu"))
    files = saved(document)
    (both,) = inputs(files, plot=PLOT).warnings
    assert "layer 'Rakennus' (1 outline); layer 'Puu' (1 outline)" in both
    assert both.amount == pytest.approx(75 + 9 * np.pi, abs=0.02)
    house = {"file": "f", "layer": "Rakennus"}
    for plot in (PLOT | {"no_go": house}, PLOT | {"no_go": HOUSE}, {"boundary": BOX, "no_go": house}):
        (tree,) = inputs(files, plot=plot).warnings
        assert "Puu" in tree and "Rakennus" not in tree
    assert not inputs(files, plot=PLOT | {"no_go": house, "keep_clear": house | {"layer": "Puu"}}).warnings


def test_an_ordinary_site_plan_gives_no_warning():
    document, space = parcel()
    space.add_lwpolyline(BOX * 3 - 20, close=True, **on("Frame"))
    space.add_lwpolyline(np.add(BOX, [39.98, 0]), close=True, **on("Neighbour"))
    space.add_hatch(**on("Colour")).paths.add_polyline_path(BOX)
    space.add_lwpolyline(HOUSE, close=True, **on("House"))
    space.add_lwpolyline(BOX / 10 + 6, close=True, **on("Rooms"))
    space.add_circle((20, 20), 0.3, **on("Manhole"))
    space.add_line((20, 5), (30, 5), **on("Measures"))
    document.blocks.new("probe").add_circle((0, 0), 1.5)
    space.add_blockref("probe", (30, 20), **on("Probes"))
    plot = PLOT | {"no_go": {"file": "f", "layer": "House"}}
    read = inputs(saved(document), plot=plot, boreholes={"positions": {"file": "f", "layer": "Probes"}})
    assert not read.warnings
    assert noted(read, "not picked: layer 'Measures' (1 open line)")


@pytest.mark.parametrize(
    ("draw", "words"),
    [
        (lambda space: space.add_line((20, 0), (20, 30), **on("Raja")), "'Raja' (1 dividing line)"),
        (lambda space: space.add_line((20, 0), (20, 29), **on("Tontti")), "'Tontti' (1 open line)"),
        (lambda space: space.add_lwpolyline([*HOUSE, (5, 6)], **on("Talo")), "'Talo' (1 outline)"),
        (lambda space: space.add_3dface(HOUSE, **on("Katto")), "'Katto' (1 outline)"),
    ],
)
def test_lines_and_faces_on_the_plot(draw, words):
    document, space = parcel()
    draw(space)
    assert words in inputs(saved(document), plot=PLOT).warnings[-1]


@pytest.mark.parametrize("land_in_degrees", [False, True])
def test_a_layer_in_another_system_is_checked_too(land_in_degrees):
    convert = pyproj.Transformer.from_crs(25832, 4326, always_xy=True).transform

    def layer(ring, in_degrees):
        shape = shapely.Polygon(np.add(ring, [514e3, 5405e3]))
        if in_degrees:
            shape = shapely.transform(shape, convert, interleaved=False)
        return json.dumps(collection((shape, {}), crs="EPSG:4326" if in_degrees else "EPSG:25832"))

    maps = {"Tontti.geojson": layer(BOX, land_in_degrees), "b.geojson": layer(HOUSE, not land_in_degrees)}
    (warning,) = inputs({"f": zipped(maps)}, plot=PLOT).warnings
    assert warning.amount == pytest.approx(75, rel=0.002)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("id,x,y,Depth (m)\nTB1,10,10,60\n", "'Depth (m)' (60)"),
        ("x;y;mélység\n0;0;80,5\n9;0;120\n", "'mélység' (80.5 to 120)"),
        ("x,y,syvyys\n0,0,80 m\n9,0,80 m\n", "'syvyys [m]' (80)"),
        ("x,y,toe_x,toe_y\n0,0,5,7\n9,0,20,3\n", "'toe_x' (5 to 20), 'toe_y' (3 to 7)"),
        ("x,y,direction\n0,0,270\n9,0,180\n", "'direction' (180 to 270)"),
    ],
)
def test_unused_numbers_beside_boreholes_warn(text, words):
    assert any(words in one for one in inputs({"f": text}, boreholes={"drilled": "f"}).warnings)


@pytest.mark.parametrize(
    "text",
    [
        "sorszám,x,y\n8,0,0\n7,9,0\n9,18,0\n",
        "BHE_ID,x,y,remark\n101,0,0,new\n205,9,0,old\n",
        "x,y,z,azimuth\n0,0,0,0\n9,0,0,0\n",
        "x,y,tilt,azimuth\n0,0,0,90\n9,0,0,45\n",
    ],
)
def test_labels_and_zeros_do_not_warn(text):
    assert not inputs({"f": text}, boreholes={"positions": "f"}).warnings


def test_a_maps_attributes_count_as_columns():
    heads = shapely.points([[0, 0], [9, 0]])
    features = [(head, {"phase": 2, "djupt": 60 + 5 * head.x, "owner": "A"}) for head in heads]
    read = inputs({"f": collection(*features)}, boreholes={"positions": {"file": "f", "where": {"phase": 2}}})
    (warning,) = read.warnings
    assert "not used: 'djupt' (60 to 105)." in warning
    assert noted(read, "left out 'djupt', 'owner'")


def test_an_azimuth_without_a_tilt_asks_for_it(tmp_path):
    heads = shapely.points([[0, 0], [9, 0]])
    files = gdal_files(tmp_path / "f.shp", heads, None, borehole_tilt=[20.0, 15.0], azimuth=[270.0, 90.0])
    files["f.csv"] = "x,y,angle,azimuth\n0,0,20,270\n9,0,15,90\n"
    for name in ("f.shp", "f.csv"):
        (reading,) = refusal(inputs, files, boreholes={"positions": name}).readings
        case = inputs(files, boreholes={"positions": {"file": name, **reading.keys}}).case
        assert case.paths.tilt.tolist() == [20, 15]
    assert (
        "the key tilt" in refusal(inputs, {"f": "x,y,azimuth\n0,0,90\n"}, boreholes={"positions": "f"}).cause
    )
