import numpy as np
import pytest
from ezdxf.enums import TextEntityAlignment
from ezdxf.xclip import XClip
from hypothesis import given
from hypothesis import strategies as st
from map_files import new_drawing, saved
from scenario_helpers import inputs, noted, refusal

from geostudy.files.read.places.picking import contents

BOX = np.array([[0, 0], [40, 0], [40, 30], [0, 30.0]])


def on(layer):
    return {"dxfattribs": {"layer": layer}}


def land(files, **keys):
    return inputs(files, plot={"boundary": {"file": "f", **keys}}).case.plot.land


def layout(files, **keys):
    return inputs(files, boreholes={"positions": {"file": "f", **keys}}).case.positions.tolist()


def site():
    document, space = new_drawing()
    space.add_lwpolyline(BOX, close=True, **on("Parcel"))
    space.add_circle((0, 0), 0.2, **on("Parcel"))  # a boundary stone
    space.add_lwpolyline(BOX / 4 + 5, close=True, **on("Gebäude"))
    space.add_circle((30, 20), 3, **on("Trees"))
    space.add_text("north", **on("Text"))
    return document


@pytest.mark.parametrize("form", ["asc", "bin"])
def test_layers_are_picked_in_any_letter_case(form):
    plot = {
        "boundary": {"file": "f", "layer": "PARCEL"},
        "no_go": {"file": "f", "layer": ["gebäude", "Trees"]},
    }
    read = inputs(saved(site(), form), plot=plot)
    assert read.case.plot.land.area == 1200
    assert read.case.plot.no_go.area == pytest.approx(75 + 9 * np.pi, abs=0.02)
    assert not read.warnings


def test_several_layers_stop_and_each_offered_line_works():
    files = saved(site())
    error = refusal(inputs, files, plot={"boundary": "f"})
    assert 'layer = "Gebäude": 1 polygon' in error.cause
    assert error.suggested is None
    assert [round(land(files, **one.keys).area) for one in error.readings] == [1200, 75, 28]
    assert "it has 'Parcel', 'Gebäude', 'Trees'" in refusal(land, files, layer="Plot").cause
    kinds = contents("f", {"f": files["f"].encode()}).kinds
    assert [(kind.pick["layer"], kind.polygons) for kind in kinds] == [
        ("Parcel", 2),
        ("Gebäude", 1),
        ("Trees", 1),
    ]


@given(st.floats(-0.6, 2), st.booleans(), st.booleans())
def test_a_bulge_adds_its_circular_segment(bulge, heavy, mirrored):
    document, space = new_drawing()
    corners = [(*corner, bulge * (number == 0)) for number, corner in enumerate(BOX)]
    add = space.add_polyline2d if heavy else space.add_lwpolyline
    add(corners, format="xyb", close=True, dxfattribs={"extrusion": (0, 0, -1 if mirrored else 1)})
    angle = 4 * np.arctan(bulge)
    segment = 200 * (angle - np.sin(angle)) / np.sin(angle / 2) ** 2 if abs(bulge) > 1e-5 else 0
    shape = land(saved(document))
    assert shape.area == pytest.approx(1200 + segment, abs=0.1)
    assert shape.centroid.x == pytest.approx(-20 if mirrored else 20)


def test_lines_and_arcs_are_joined_across_small_gaps_in_any_direction():
    document, space = new_drawing()
    for start, end in (((40, 0), (0, 0.002)), ((0, 0), (0, 30)), ((40, 30), (0, 30)), ((0, 30), (40, 30))):
        space.add_line(start, end)
    space.add_arc((40, 15), 15, -90, 90)
    space.add_line((5, 5), (9, 9), **on("Dimensions"))
    assert land(saved(document)).area == pytest.approx(1200 + np.pi * 15**2 / 2, abs=0.1)


def test_a_ring_of_lines_inside_another_does_not_become_land():
    document, space = new_drawing()
    for ring in (BOX, BOX / 4 + 5):
        for start, end in zip(ring, np.roll(ring, 1, axis=0), strict=True):
            space.add_line(start, end)
    assert "give it in no_go" in refusal(land, saved(document)).cause


def test_an_outline_with_a_gap_is_never_passed_over():
    document, space = new_drawing()
    space.add_lwpolyline(BOX, **on("Parcel"))
    space.add_lwpolyline(BOX / 4 + 5, close=True, **on("House"))
    assert "2 kinds" in refusal(land, saved(document)).cause
    read = inputs(saved(document), plot={"boundary": {"file": "f", "layer": "Parcel"}})
    assert read.case.plot.land.area == 1200
    assert "has a gap" in read.warnings[0]
    assert "layer 'House' (1 outline)" in read.warnings[1]
    zones = {"file": "f", "layer": ["Parcel", "House"]}
    assert "1 open line" in inputs(saved(document), plot={"boundary": BOX, "no_go": zones}).warnings[0]


def test_ellipses_splines_and_hatches():
    document, space = new_drawing()
    space.add_ellipse((0, 0), (20, 0), 0.5, **on("ellipse"))
    space.add_open_spline([(0, 0), (15, 40), (30, 0)], degree=2, **on("parabola"))
    space.add_line((0, 0), (30, 0), **on("parabola"))
    for layer in ("filled", "hatch"):
        space.add_hatch(**on(layer)).paths.add_polyline_path(BOX)
    space.add_lwpolyline(BOX, close=True, **on("filled"))
    files = saved(document)
    for layer, area in {"ellipse": 200 * np.pi, "parabola": 400, "filled": 1200, "hatch": 1200}.items():
        assert land(files, layer=layer).area == pytest.approx(area, abs=0.1)


def test_blocks_are_placed_scaled_and_turned_and_show_on_their_inserts_layer():
    document, space = new_drawing()
    document.blocks.new("house").add_lwpolyline(BOX / 10, close=True)
    document.blocks.new("street").add_blockref("house", (1, 0), dxfattribs={"xscale": 2})
    space.add_blockref("street", (100, 50), dxfattribs={"rotation": 90, "layer": "Houses"})
    assert land(saved(document), layer="Houses").bounds == pytest.approx((97, 51, 100, 59))


def test_a_borehole_is_a_point_a_circle_or_a_symbol_and_counts_once():
    document, space = new_drawing()
    document.blocks.new("probe").add_circle((0.1, 0), 0.05)
    field = document.blocks.new("field")
    for x in (0, 8):
        field.add_circle((x, 0), 0.07)
    space.add_point((1, 2), **on("A"))
    space.add_circle((1, 2), 3, **on("A"))
    space.add_circle((9, 2), 0.07, dxfattribs={"layer": "A", "extrusion": (0, 0, -1)})
    space.add_blockref("probe", (0, 0), **on("B")).grid((1, 2), (1, 6))
    space.add_blockref("field", (20, 20), **on("C"))
    files = saved(document)
    assert layout(files, layer="A") == [[1, 2], [-9, 2]]
    assert layout(files, layer="B") == [[0, 0], [6, 0]]
    assert layout(files, layer="C") == [[20, 20], [28, 20]]
    assert "3 kinds" in refusal(layout, files).cause


def test_a_parcel_is_picked_by_the_number_written_in_it():
    document, space = new_drawing()
    for number in range(3):
        space.add_lwpolyline(np.add(BOX, [40 * number, 0]), close=True)
        space.add_text(f"12/{number}", dxfattribs={"insert": (40 * number + 5, 5)})
    assert land(saved(document), where={"text": "12/1"}).bounds == (40, 0, 80, 30)


@pytest.mark.parametrize(("units", "metres"), [(4, 1e-3), (5, 1e-2), (2, 0.3048), (6, 1)])
def test_drawing_units_far_from_the_origin(units, metres):
    document, space = new_drawing(units)
    space.add_lwpolyline(np.add(BOX, [514e3, 5405e3]) / metres, close=True)
    assert land(saved(document)).bounds == pytest.approx((514000, 5405000, 514040, 5405030), abs=1e-6)


@pytest.mark.parametrize(
    ("units", "drawn", "meant"), [(4, 1, "m"), (1, 1, "m"), (0, 1000, "mm"), (6, 1000, "mm")]
)
def test_a_unit_that_cannot_be_right_stops(units, drawn, meant):
    document, space = new_drawing(units)
    space.add_lwpolyline(BOX * drawn, close=True)
    assert {"unit": meant} in [one.keys for one in refusal(land, saved(document)).readings]
    assert land(saved(document), unit=meant).area == pytest.approx(1200)


def test_a_drawing_without_a_unit_is_metres_with_a_warning():
    document, space = new_drawing(0, "R12")
    space.add_polyline2d(BOX, close=True)
    assert "40.0 by 30.0 m" in inputs(saved(document), plot={"boundary": "f"}).warnings[0]
    confirmed = inputs(saved(document), plot={"boundary": {"file": "f", "unit": "m"}})
    assert noted(confirmed, "40.0 by 30.0 m") and not confirmed.warnings


def test_another_drawing_is_not_opened(tmp_path):
    site().saveas(tmp_path / "other.dxf")
    document, space = new_drawing()
    space.add_lwpolyline(BOX / 2, close=True)
    document.add_xref_def(str(tmp_path / "other.dxf"), "other")
    space.add_blockref("other", (0, 0))
    read = inputs(saved(document), plot={"boundary": "f"})
    assert (read.case.plot.land.area, "'other', which is not read" in read.warnings[0]) == (300, True)


def test_damaged_endless_and_closed_formats_are_refused():
    text = saved(site())["f"]
    assert "ends before" in refusal(land, {"f": text[: text.index("Trees")]}).cause
    assert "save it as DXF" in refusal(land, {"f": b"AC1032\0\0\0\0"}).cause
    document, space = new_drawing()
    document.blocks.new("b0").add_point((0, 0))
    for level in range(1, 30):
        block = document.blocks.new(f"b{level}")
        for x in (0, 5):
            block.add_blockref(f"b{level - 1}", (x, 0))
    space.add_blockref("b29", (0, 0))
    assert "which is the limit" in refusal(land, saved(document)).cause


@pytest.mark.parametrize("turn", [0, 0.4])
@pytest.mark.parametrize("short", [0, 0.005, -3])
@pytest.mark.parametrize("closed", [False, True])
def test_a_line_that_ends_on_an_edge_divides_a_parcel(turn, short, closed):
    def at(points):
        return np.array(points) @ [[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]] + 5e5

    document, space = new_drawing()
    if closed:
        space.add_lwpolyline(at(BOX), close=True)
    else:
        for start, end in zip(at(BOX), np.roll(at(BOX), 1, axis=0), strict=True):
            space.add_line(start, end)
    space.add_line(*at([[10, short], [10, 30 - short]]))
    space.add_text("12/4", dxfattribs={"insert": at([5, 5])})
    assert land(saved(document), where={"text": "12/4"}).area == pytest.approx(300)
    assert land(saved(document)).area == pytest.approx(1200)


@pytest.mark.parametrize("closed", [False, True])
def test_a_layer_takes_the_content_of_the_blocks_placed_on_it(closed):
    document, space = new_drawing()
    house = document.blocks.new("house")
    if closed:
        house.add_lwpolyline(BOX / 4, close=True, **on("Wall"))
    else:
        for start, end in zip(BOX / 4, np.roll(BOX / 4, 1, axis=0), strict=True):
            house.add_line(start, end, **on("Wall"))
    space.add_lwpolyline(BOX, close=True, **on("Parcel"))
    space.add_blockref("house", (5, 5), **on("Building"))
    plot = {"boundary": {"file": "f", "layer": "Parcel"}}
    for layer in ("Building", "Wall"):
        read = inputs(saved(document), plot=plot | {"no_go": {"file": "f", "layer": layer}})
        assert (read.case.plot.no_go.bounds, read.warnings) == ((5, 5, 15, 12.5), ())
    assert "layer 'Building' (1 block)" in inputs(saved(document), plot=plot).warnings[0]


@pytest.mark.parametrize("align", ["MIDDLE_CENTER", "RIGHT", "FIT", "ALIGNED"])
def test_a_number_stands_where_it_is_aligned(align):
    document, space = new_drawing()
    for number in range(3):
        space.add_lwpolyline(np.add(BOX, [40 * number, 0]), close=True)
    text = space.add_text("12/1", dxfattribs={"insert": (35, 5)})
    text.set_align_enum(TextEntityAlignment[align])
    text.dxf.align_point = (85 if align in ("FIT", "ALIGNED") else 60, 5)
    assert land(saved(document), where={"text": "12/1"}).bounds == (40, 0, 80, 30)


@pytest.mark.parametrize(("style", "area"), [(0, 1200 - 300 + 12), (1, 1200 - 300), (2, 1200)])
@pytest.mark.parametrize("outlined", [False, True])
def test_a_hatchs_islands_follow_its_style(style, area, outlined):
    document, space = new_drawing()
    hatch = space.add_hatch()
    hatch.dxf.hatch_style = style
    rings = [BOX / 2 + 5, BOX, BOX / 10 + 8]
    for ring in rings:
        hatch.paths.add_polyline_path(ring)
    hatch.paths.add_polyline_path(BOX / 20 + 1, flags=8)  # around a label
    if outlined:
        space.add_lwpolyline(BOX, close=True)
    assert land(saved(document)).area == pytest.approx(area)
    zones = inputs(saved(document), plot={"boundary": BOX * 2, "no_go": "f"})
    assert zones.case.plot.no_go.area == pytest.approx(area)


def test_only_what_a_cad_program_shows_is_read():
    document, space = new_drawing()
    document.layers.add("Old").freeze()
    document.layers.add("Off").off()
    row = document.blocks.new("row")
    for x in (0, 6, 12):
        row.add_circle((x, 0), 0.07, **on("Holes"))
    dynamic = document.blocks.new_anonymous_block()
    for x, invisible in ((0, 0), (6, 1)):
        dynamic.add_circle((x, 0), 0.07, dxfattribs={"invisible": invisible})
    space.add_blockref(dynamic.name, (0, 20), **on("Holes"))
    space.add_blockref("row", (0, 0), **on("Off"))  # which hides only its own layer's entities
    space.add_blockref("row", (0, 10), **on("Old"))
    XClip(space.add_blockref("row", (0, 30), **on("Holes"))).set_block_clipping_path([(-1, -1), (7, 1)])
    space.add_point((50, 50), **on("Off"))
    read = inputs(saved(document), boreholes={"positions": {"file": "f", "layer": "Holes"}})
    assert read.case.positions.tolist() == [[0, 20], [0, 0], [6, 0], [12, 0], [0, 30], [6, 30]]
    (warning,) = read.warnings
    assert "3 points hidden by a layer that is frozen or off ('Old')" in warning
    assert len(layout(saved(document), layer=["Holes", "Old"])) == 9
    assert layout(saved(document), layer="Old") == [[0, 10], [6, 10], [12, 10]]


def test_an_outline_that_a_clip_cuts_is_a_warning():
    document, space = new_drawing()
    document.blocks.new("map").add_lwpolyline(BOX, close=True)
    XClip(space.add_blockref("map", (0, 0))).set_block_clipping_path([(-1, -1), (20, 20)])
    assert "is clipped" in inputs(saved(document), plot={"boundary": "f"}).warnings[0]


@pytest.mark.parametrize("version", ["R2000", "R2010"])
@pytest.mark.parametrize(
    ("line_end", "encoding"),
    [("  \r\n", None), ("\r", None), ("\r\r\n", None), ("\r\n", "utf-16"), ("\n", "cp1252")],
)
def test_a_drawing_that_went_through_a_text_editor(version, line_end, encoding):
    document, space = new_drawing(version=version)
    space.add_lwpolyline(BOX, close=True, **on("Grundstück"))
    text = saved(document)["f"].replace("\n", line_end)
    files = {"f": text.encode(encoding or document.output_encoding)}
    assert land(files, layer="Grundstück").area == 1200
