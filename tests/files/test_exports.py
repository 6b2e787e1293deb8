import io
import re

import ezdxf
import numpy as np
import pygfunction as gt
import pytest
from scenario_helpers import inputs

from geostudy.files.write import exports
from geostudy.files.write._dxf import drawing
from geostudy.files.write._energyplus import energyplus_idf

SITES = [
    (None, [[0.0, 0.0]]),
    (None, [[4500000.12345, 3300000.6789], [4500007.5, 3299990.00001]]),
    ("EPSG:25832", [[507000.12345, 5400000.6789], [507007.5, 5400010.0]]),
    ("EPSG:4326", [[-122.123456789, 47.987654321], [-122.1233, 47.9877]]),
    ("EPSG:2263", [[1000000.1234, 200000.0], [1000020.0, 200030.0]]),
]
TIMES, VALUES = np.array([-12.5, -4.0, 0.5]), np.array([0.6, 4.25, 11.0])


@pytest.mark.parametrize(("crs", "layout"), SITES)
def test_exports_are_read_back_to_a_hundredth_of_a_millimetre(crs, layout):
    first = inputs(boreholes={"positions": layout}, plot={"crs": crs})
    positions, frame, borehole = first.case.positions, first.frame, first.case.borehole
    for content, needs in (
        (exports.coordinates_csv(positions, frame), crs),
        (exports.coordinates_geojson(positions, frame, borehole), None),
        (exports.pygfunction_field(positions, frame, borehole), crs),
    ):
        again = inputs({"f": content}, boreholes={"positions": "f"}, plot={"crs": needs})
        assert again.frame.crs == crs
        back = frame.to_metres(again.frame.to_user(again.case.positions))
        np.testing.assert_allclose(back, positions, rtol=0, atol=1e-5)


@pytest.mark.parametrize(("crs", "layout"), SITES)
def test_pygfunction_loads_the_field(crs, layout, tmp_path):
    read = inputs(boreholes={"positions": layout}, plot={"crs": crs})
    path = tmp_path / "field.txt"
    path.write_bytes(exports.pygfunction_field(read.case.positions, read.frame, read.case.borehole))
    field = gt.borefield.Borefield.from_file(path)
    np.testing.assert_allclose(np.transpose([field.x, field.y]), read.case.positions, rtol=0, atol=1e-6)
    assert (field.H[0], field.D[0], field.r_b[0]) == (100, 2, 0.07)


def tilted(x, y, crs=None):
    """A borehole of 100 m from 6 m down, which leans by 30° to the north."""
    boreholes = {"positions": [[x, y, 100, 30, 0]], "length": None, "buried_depth": 6}
    return inputs(boreholes=boreholes, plot={"crs": crs})


def test_the_drilling_table_keeps_its_columns_and_their_meaning():
    read = tilted(1, 1.5)
    content = exports.coordinates_csv(read.case.layout, read.frame, read.case.borehole, read.case.paths)
    header, row = content.decode().split()
    assert header == "x,y,length,tilt,azimuth,toe_x,toe_y,toe_depth"
    assert list(map(float, row.split(","))) == pytest.approx([1, 1.5, 100, 30, 0, 1, 51.5, 92.60254])


@pytest.mark.parametrize(
    ("crs", "y", "northward", "system", "north"),
    [
        (None, 1.5, 1, "local metres", "north (+y)"),
        ("EPSG:2053", 2876930, -1, "EPSG:2053, with x west and y south", "true north"),
    ],
)
def test_the_drawing_gives_the_entry_and_names_its_north(crs, y, northward, system, north):
    read = tilted(0, y, crs)
    document = ezdxf.read(io.StringIO(drawing(read.case, read.frame).decode(), newline=None))
    entry = y - northward * 6 * np.tan(np.radians(30))
    toe = y + northward * 50
    (path,) = document.modelspace().query("LINE")
    assert [*path.dxf.start, *path.dxf.end] == pytest.approx([0, entry, 0, 0, toe, -92.603], abs=1e-3)
    assert [document.header[corner][1] for corner in ("$EXTMIN", "$EXTMAX")] == pytest.approx(
        sorted([entry, toe]), abs=1e-3
    )
    assert {text.plain_text() for text in document.modelspace().query("TEXT")} >= {
        f"entry at 0.00, {entry:.2f}",
        "107.0 m from the surface, tilt 30.0°, azimuth 0.0°",
        f"Coordinates: {system}",
        f"Tilt counts from the vertical, and azimuth clockwise from {north}.",
    }


def test_the_gfunction_table():
    content = exports.gfunction_csv(TIMES, VALUES)
    assert content.startswith(b"ln(t/ts),g\n")
    np.testing.assert_array_equal(
        np.loadtxt(io.BytesIO(content), delimiter=",", skiprows=1).T, [TIMES, VALUES]
    )


def idf_objects(content):
    *objects, rest = re.sub("!.*", "", content.decode("ascii")).split(";")
    assert not rest.strip()
    return [[field.strip() for field in text.split(",")] for text in objects]


def test_energyplus_fields_stand_in_the_documented_order():
    pipe = {"grout_conductivity": 1.5, "thickness": 0.003, "leg_spacing": 0.06}
    borehole = inputs(boreholes={"pipe": pipe}).case.borehole
    properties, factors = idf_objects(energyplus_idf(TIMES, VALUES, 6, borehole))
    assert properties[0] == "GroundHeatExchanger:Vertical:Properties"
    assert list(map(float, properties[2:])) == [2, 100, 0.14, 1.5, 3.9e6, 0.4, 1.77e6, 0.032, 0.003, 0.06]
    assert (factors[0], factors[2]) == ("GroundHeatExchanger:ResponseFactors", properties[1])
    assert list(map(float, factors[3:])) == [6, 0.0007, -12.5, 0.6, -4, 4.25, 0.5, 11]


def test_without_a_single_u_tube_the_properties_are_left_to_fill_in():
    content = energyplus_idf(TIMES, VALUES, 6, inputs().case.borehole)
    assert [fields[0] for fields in idf_objects(content)] == ["GroundHeatExchanger:ResponseFactors"]
    assert b"! GroundHeatExchanger:Vertical:Properties," in content
