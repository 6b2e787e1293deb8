"""Whatever stands around a table, its named columns are read, and no data is lost in silence."""

import struct

import numpy as np
import pytest
from file_key_rows import FLUID, HOURS, csv, workbook
from map_files import new_drawing, saved
from pyogrio import raw
from scenario_helpers import inputs, noted, refusal

from geostudy.files.read.places.points import read_points
from geostudy.files.read.profiles import read_profile
from geostudy.files.read.response_log import read_log
from geostudy.files.scenario import parse_scenario
from geostudy.files.schema.places import PointsFile
from geostudy.files.schema.profiles import ProfileFile

MONTHS = [6000, 5200, 4400, 3000, 1700, 800, 500, 600, 1400, 2900, 4500, 5600]
POINTS = [[0.5, 1], [7, 2], [1, 9], [8, 11], [15, 3]]
YEAR = 900 + 100 * (np.arange(8760) % 7)


def load(content, cop=None, **keys):
    return inputs({"f": content}, operation={"load": {"file": "f", **keys}} | ({"cop": cop} if cop else {}))


def layout(content, **keys):
    return inputs({"f": content}, boreholes={"positions": {"file": "f", **keys}})


def read_months(content, keys):
    read = load(content, extraction=keys.pop("columns")[1], unit="kWh", **keys)
    return read.case.operation.load[:8760].sum() / 1e3


def read_layout(content, keys):
    x, y = keys.pop("columns")
    return read_points(PointsFile(file="f", x=x, y=y, **keys), "key", {"f": content}, []).xy


def read_depths(content, keys):
    depth, temperature = keys.pop("columns")
    given = ProfileFile(file="f", depth=depth, temperature=temperature, **keys)
    return read_profile(given, "key", {"f": content}, [])


def read_test(content, keys):
    time, mean = keys.pop("columns")
    log = {"file": "f", "time": time, "mean": mean, "time_unit": "h", **keys}
    settings = {
        "model": "trt",
        "ground": {"heat_capacity": 2.3e6, "temperature": 10},
        "boreholes": {"length": 100, "radius": 0.07},
        "test": {"log": log, "power": 5000, "first_hour": 0.5},
    }
    files = {"f": content}
    return read_log(parse_scenario(settings, "site", files).settings, files, []).log.temperature


KINDS = {
    "load": (read_months, list(zip("abcdefghijkl", MONTHS, strict=True)), sum(MONTHS)),
    "layout": (read_layout, POINTS, POINTS),
    "profile": (read_depths, POINTS, sorted(POINTS)),
    "log": (read_test, np.column_stack([HOURS, FLUID]).tolist(), FLUID),
}
HEAD = ["Alfa", "Bravo"]


def beside(rows, *notes):
    rows = [*rows, *[["", ""]] * (len(notes) - len(rows))]
    return [[*row, *note] for row, note in zip(rows, [*notes, *[[]] * len(rows)], strict=False)]


CLUTTER = {
    "notes": lambda rows: beside([HEAD, *rows], ["", "Rok", 900], ["", 59.7], ["", "Moc", "h"], ["", 18, 33]),
    "notes that run on": lambda rows: beside([HEAD, *rows], *[["", "Uwaga", 7]] * 14),
    "a remark": lambda rows: beside([HEAD, *rows], [], [], ["sprawdzone"]),
    "header of four rows": lambda rows: [
        ["Raport 7"],
        [],
        ["Pole", "Pole"],
        HEAD,
        ["od", "do"],
        ["aa", "bb"],
        *rows,
    ],
    "words below": lambda rows: [HEAD, *rows, ["Autor", "nikt"], ["Koniec"]],
    "sums below": lambda rows: [HEAD, *rows, ["Razem", sum(row[1] for row in rows)]],
    "a table below": lambda rows: [HEAD, *rows, [], ["Wyniki"], ["Rok", "Suma"], [1, 20], [2, 30]],
}


def written(rows, form):
    if form == "xlsx":
        return workbook(one=[[None if cell == "" else cell for cell in row] for row in rows])
    return "\n".join(form.join(map(str, row)) for row in rows).encode()


@pytest.mark.parametrize("clutter", CLUTTER)
@pytest.mark.parametrize("kind", KINDS)
def test_named_columns_are_read_through_any_clutter(kind, clutter):
    read, rows, expected = KINDS[kind]
    for form, columns in ((",", HEAD), (";", [1, 2]), ("\t", HEAD), ("xlsx", [1, 2])):
        content = written(CLUTTER[clutter](rows), form)
        np.testing.assert_allclose(read(content, {"columns": columns}), expected, err_msg=form)


@pytest.mark.parametrize("kind", KINDS)
def test_first_row_counts_as_an_editor_does(kind):
    read, rows, expected = KINDS[kind]
    top = [*[["a;b|c 1"]] * 70, [], HEAD, [1, 2], []]
    for form in (",", "xlsx"):
        content = written([*top, *rows], form)
        np.testing.assert_allclose(read(content, {"columns": HEAD, "first_row": 75}), expected)


def test_first_row_is_offered_and_checked():
    text = "x,y\n1,first\n0,0\n7,0"
    assert "first_row" in refusal(layout, text).cause
    assert "first_row = 9" in refusal(layout, text, first_row=9).cause
    document, space = new_drawing()
    space.add_point((0, 0))
    assert noted(layout(saved(document)["f"], first_row=2), "first_row is not used")


@pytest.mark.parametrize(
    ("text", "keys", "lines"),
    [
        ("x,y\n20,20\n0,0\n7,0", {"first_row": 3}, "2"),
        ("x,y\n0,0\n7,0\n\nPhase two\n20,20", {}, "6"),
        ("x,y\n0,0\n7,0\nabout 9,5", {}, "4"),
        ("x,y\nabout 9,5\n0,0\n7,0", {}, "2"),
    ],
)
def test_a_skipped_row_that_may_be_a_borehole_is_a_warning(text, keys, lines):
    read = layout(text, x="x", y="y", **keys)
    assert read.case.positions.tolist() == [[0, 0], [7, 0]]
    (warning,) = read.warnings
    assert f"line {lines}." in warning


@pytest.mark.parametrize("rest", ["#REF!,#REF!", "n/a,5", "9,", "\nMore\n1,9\n2,20", "Next\n1,9"])
def test_a_lost_value_or_a_second_half_is_no_footer(rest):
    assert refusal(layout, f"x,y\n0,0\n7,0\n{rest}", x=1, y=2).place.startswith("f, line")


def test_a_numbered_row_without_coordinates_is_neither_header_nor_footer():
    for rows in ("B1,tbd,tbd\nB2,0,0\nB3,7,0", "B1,0,0\nB2,7,0\nB3,tbd,tbd"):
        assert "'tbd'" in refusal(layout, f"id,x,y\n{rows}", x="x", y="y").cause


def test_a_total_that_looks_like_a_borehole_is_a_warning():
    square = "id,x,y\nB1,0,0\nB2,7,0\nB3,0,7\n{},7,7"
    assert "line 5 holds the sums" in layout(square.format("Razem")).warnings[0]
    assert not layout(square.format("B4")).warnings


def test_a_year_of_a_load_is_not_skipped_in_silence():
    text = csv("Month,Heating (kWh)", np.tile(np.arange(1, 13), 2), MONTHS * 2)
    assert [one.amount for one in load(text, first_row=14).warnings if one.unit == "rows"] == [12]


def test_notes_beside_an_hourly_load_and_a_remark_within_it():
    rows = [["Hour", "Extraction (W)"], *enumerate(YEAR.tolist(), 1)]
    rows = beside(rows, ["Year (MWh)", "", 900], [59.7], ["Peak (kW)", "Hours"], [18, 3300])
    rows.insert(800, ["restarted"])
    read = load(written(rows, ";"), extraction=2)
    np.testing.assert_array_equal(read.case.operation.load[:8760], YEAR)
    assert not read.warnings


def test_a_note_beside_months_is_not_their_peak():
    rows = beside([["Month", "Heating (kWh)"], *enumerate(MONTHS, 1)], ["Peak (kW)"], [18], ["Hours"], [33])
    assert load(written(rows, ","), extraction=2).case.operation.load.max() == pytest.approx(6e6 / 744)


def test_notes_may_mix_their_decimal_marks():
    rows = beside([["Month", "Heating (kWh)"], *enumerate(MONTHS, 1)], ["Uwagi"], ["1,5"], ["12.03"])
    assert load(written(rows, ";"), extraction=2).case.operation.load.max() == pytest.approx(6e6 / 744)


def test_a_printer_s_monthly_sums_with_its_summary():
    names = ["January", "February", "March", "April", "May", "June", "July", "August", "September"]
    names += ["October", "November", "December"]
    ends = 24 * np.cumsum([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
    label = ["", "Label not available", "Label not available"]
    rows = [label, ["Month", "TIME", "QEvap_kW"], *zip(names, ends, MONTHS, strict=True), []]
    rows += [["", "Maximum Values"], label, ["Maximum Value", 8760, 21], ["Time of Maximum", 8760, 400]]
    read = load(written([*rows, [], ["", "Sum"], label, ["Total", 0, 36600]], "\t"), unit="kWh")
    assert read.case.operation.load[:8760].sum() == pytest.approx(36.6e6)


@pytest.mark.parametrize("header", ["Rom,Tapp,Basseng", "Rom [Вт],Tapp [Вт],Basseng [Вт]"])
def test_naming_one_column_does_not_silence_the_others(header):
    text = csv(header, YEAR, 200, 50)
    for keys, watts in (
        ({"extraction": 1}, 250),
        ({"column": 1}, 250),
        ({"extraction": 1, "hot_water": 2}, 50),
    ):
        read = load(text, cop=4, unit="W", **keys)
        assert [one.amount for one in read.warnings if "Basseng" in one] == pytest.approx([watts * 8760e-6])
    assert not load(text, cop=4, unit="W", extraction=[1, 3], hot_water=2).warnings


def test_naming_some_hot_water_does_not_silence_the_rest():
    text = csv("Heating (W),DHW A (W),DHW B (W)", YEAR, 200, 50)
    (warning,) = load(text, cop=4, hot_water=2).warnings
    assert warning.amount == pytest.approx(50 * 8760e-6)


@pytest.mark.parametrize(
    ("header", "keys"),
    [
        ("Romoppvarming,Tappevann,Spisslast", {"unit": "W"}),
        ("Romoppvarming,Tappevann,Spisslast", {}),
        ("Romoppvarming,Grunnlast,Spisslast", {}),
        ("Heating,DHW,Ute (°C)", {}),
    ],
)
def test_a_question_lists_every_column_of_numbers(header, keys):
    error = refusal(load, csv(header, YEAR, 200, 50), cop=4, **keys)
    assert all(repr(name) in error.cause for name in header.split(","))


def test_a_column_that_is_plainly_the_load_needs_no_question():
    read = load(csv("Load,Pris", YEAR, 5000), unit="W")
    np.testing.assert_array_equal(read.case.operation.load[:8760], YEAR)
    assert any("'Pris'" in warning for warning in read.warnings)


@pytest.mark.parametrize(("surface", "face"), [(1016, 1017), (1015, 1003)], ids=["TIN", "polyhedral"])
def test_the_surfaces_of_a_building_are_a_zone(tmp_path, surface, face):
    a, b, c, d = (8, 4, 6), (22, 4, 6), (22, 16, 6), (8, 16, 6)
    faces = [[a, b, c, a], [a, c, d, a], [a, b, (8, 4, 0), a]]
    packed = struct.pack("<BII", 1, surface, len(faces))
    packed += b"".join(struct.pack("<BIII12d", 1, face, 1, 4, *np.ravel(one)) for one in faces)
    path = tmp_path / "f.gpkg"
    with pytest.warns(Warning):  # of the missing system
        raw.write(str(path), np.array([packed], dtype=object), [], [], geometry_type="Unknown")
    plot = {"boundary": [[0, 0], [30, 0], [30, 20], [0, 20]], "no_go": "f"}
    read = inputs({"f": path.read_bytes()}, plot=plot)
    assert read.case.plot.no_go.area == pytest.approx(14 * 12)
    assert not read.warnings


@pytest.mark.parametrize("linked", [True, False])
def test_a_changed_dynamic_block_is_picked_by_its_name_or_else_is_a_warning(linked):
    document, space = new_drawing()
    document.appids.add("AcDbBlockRepBTag")
    plain, changed = document.blocks.new("BH"), document.blocks.new_anonymous_block("U")
    if linked:
        changed.block_record.set_xdata("AcDbBlockRepBTag", [(1070, 1), (1005, plain.block_record_handle)])
    for x, block in ((0, plain), (7, plain), (14, changed)):
        block.add_circle((0, 0), 0.1)
        space.add_blockref(block.name, (x, 0))
    read = layout(saved(document)["f"], where={"block": "BH"})
    assert len(read.case.positions) == 2 + linked
    assert [changed.name in warning for warning in read.warnings] == [True] * (not linked)
