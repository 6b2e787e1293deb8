"""xls and ods, written here byte by byte."""

import io
import math
import struct
import tracemalloc
import zipfile

import openpyxl
import pytest
from scenario_helpers import inputs, refusal

from geostudy.files.formats.workbooks import workbook_sheets

ROWS = [[], ["", "y", "x"], ["", -2.0, 1.5], ["", 30.0, 1200.25]]


def layout(content, **keys):
    return inputs({"f": content}, boreholes={"positions": {"file": "f", **keys}})


def is_percent(value):
    return isinstance(value, str) and value[:-1].isdigit() and value.endswith("%")


def share(percent):
    return float(percent[:-1]) / 100


def xlsx(rows):
    book = openpyxl.Workbook()
    for row, cells in enumerate(rows, 1):
        for column, value in enumerate(cells, 1):
            cell = book.active.cell(row, column, share(value) if is_percent(value) else value)
            cell.number_format = "0.0%" if is_percent(value) else '0" %"'
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def ods(rows, more=""):
    def cell(value):
        if value == "#DIV/0!":
            kind = 'office:value-type="string" office:string-value="" calcext:value-type="error"'
            return f"<table:table-cell {kind}><text:p>{value}</text:p></table:table-cell>"
        if is_percent(value):
            return f'<table:table-cell office:value-type="percentage" office:value="{share(value)}"/>'
        if isinstance(value, float):
            return f'<table:table-cell office:value-type="float" office:value="{value}"/>'
        text = f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
        return text if value else "<table:table-cell/>"

    body = "".join(f"<table:table-row>{''.join(map(cell, row or ['']))}</table:table-row>" for row in rows)
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        table = f'<table:table table:name="Field">{body}{more}</table:table>'
        archive.writestr("content.xml", f"<office:document-content>{table}</office:document-content>")
    return content.getvalue()


def xls(rows, size=(9, 9), shown="0.0%"):
    """One sheet of BIFF8 records, in a compound file: a table of sectors, a directory, and the records.

    The percentages among the `rows` have the number format `shown`.
    """

    def record(kind, form="", *values):
        return struct.pack(f"<HH{form}", kind, struct.calcsize(f"<{form}"), *values)

    def book(offset):
        styles = record(0x41E, f"HHB{2 * len(shown)}s", 164, len(shown), 1, shown.encode("utf-16-le"))
        styles += record(0xE0, "2xH16x", 0) + record(0xE0, "2xH16x", 164)
        return (
            record(0x809, "HH12x", 0x600, 5)
            + styles
            + record(0x85, "IxxBx5s", offset, 5, b"Field")
            + record(0xA)
        )

    stream = book(len(book(0))) + record(0x809, "HH12x", 0x600, 16) + record(0x200, "4xI2xH2x", *size)
    for row, cells in enumerate(rows):
        for column, value in enumerate(cells):
            if isinstance(value, float):
                stream += record(0x203, "HHxxd", row, column, value)
            elif is_percent(value):
                stream += record(0x203, "HHHd", row, column, 1, share(value))
            elif value == "#DIV/0!":
                stream += record(0x205, "HHxxBB", row, column, 7, 1)
            elif value:
                stream += record(0x204, f"HHxxHx{len(value)}s", row, column, len(value), value.encode())

    def entry(name, kind, child, start, length):
        text = name.encode("utf-16-le")
        return struct.pack("<64sHBx3i36xiQ", text, len(text) + 2, kind, -1, -1, child, start, length)

    head = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + struct.pack("<16x5H10x", 62, 3, 0xFFFE, 9, 6)
    head += struct.pack("<Ii4xIiIiI", 1, 1, 4096, -2, 0, -2, 0)
    sectors = struct.pack("<10i", -3, -2, *range(3, 10), -2)
    directory = entry("Root Entry", 5, 1, -2, 0) + entry("Workbook", 2, -1, 2, 4096)
    parts = (head + bytes(4)).ljust(512, b"\xff") + sectors.ljust(512, b"\xff") + directory.ljust(512, b"\0")
    return parts + (stream + record(0xA)).ljust(4096, b"\0")


@pytest.mark.parametrize("book", [xls, ods])
def test_a_sheet_is_read_with_its_row_numbers(book):
    assert layout(book(ROWS), sheet="field").case.positions.tolist() == [[1.5, -2], [1200.25, 30]]
    assert refusal(layout, book([*ROWS, ["", 1.0, "n/a"]])).place == "f, sheet 'Field', row 5"
    assert "no rows of numbers" in refusal(layout, book([])).cause
    assert "save it as CSV or xlsx" in refusal(layout, book(ROWS)[:700]).cause


def test_an_ods_may_repeat_empty_cells_but_not_filled_ones():
    row = '<table:table-row table:number-rows-repeated="1000000"><table:table-cell {} {}/></table:table-row>'
    wide = 'table:number-columns-repeated="1000"'
    assert len(layout(ods(ROWS, row.format(wide, ""))).case.positions) == 2
    filled = row.format(wide, 'office:value-type="float" office:value="1"')
    assert "20,000,000 cells" in refusal(layout, ods(ROWS, filled)).cause


def test_an_xls_that_claims_a_huge_size_does_not_take_the_memory():
    assert len(layout(xls(ROWS, (2**32 - 1, 2**16 - 1))).case.positions) == 2


@pytest.mark.parametrize("book", [xlsx, xls, ods])
def test_columns_count_from_a_even_if_it_is_empty(book):
    assert layout(book(ROWS), x=3, y=2).case.positions.tolist() == [[1.5, -2], [1200.25, 30]]


def tilted(book, header, *tilts):
    rows = [[20.0 * number, 0.0, tilt, 90.0] for number, tilt in enumerate(tilts)]
    return layout(book([["x", "y", header, "azimuth"], *rows]))


@pytest.mark.parametrize("book", [xlsx, xls, ods])
def test_an_error_cell_is_not_an_empty_one(book):
    error = refusal(tilted, book, "tilt", 15.0, "#DIV/0!", 10.0)
    assert ("holds '#DIV/0!'" in error.cause, error.place.endswith("row 3")) == (True, True)


@pytest.mark.parametrize("book", [xlsx, xls, ods])
def test_a_percentage_is_read_as_it_is_shown(book):
    for header, tilts in (("tilt (%)", ("25%", 25.0)), ("tilt", ("25%", "25%"))):
        found = tilted(book, header, *tilts).case.paths.tilt
        assert found.tolist() == pytest.approx([math.degrees(math.atan(0.25))] * 2)
    assert "holds '25%'" in refusal(tilted, book, "tilt (°)", "25%", "25%").cause
    assert "holds '25%'" in refusal(tilted, book, "tilt", "25%", 10.0).cause


@pytest.mark.parametrize(
    ("shown", "cell"),
    [
        ("#,##0.0;\\▲#,##0.0", 60000.25),  # the triangle is U+25B2, and 0x25 alone is a percent sign
        ("yyyy-mm-dd hh:mm", "2064-04-08T06:00:00"),
        ("[h]:mm", "1440006:00:00"),
    ],
)
def test_a_number_in_an_xls_is_what_its_format_shows(shown, cell):
    (sheet,) = workbook_sheets(xls([["6000025%"]], shown=shown), None, 10)
    assert sheet.rows == [(1, [cell])] and type(sheet.rows[0][1][0]) is type(cell)


def test_an_xls_counts_the_empty_cells_before_a_filled_one(monkeypatch):
    monkeypatch.setattr("geostudy.files.formats.cells.MAX_CELLS", 2000)
    assert "more than 2,000 cells" in refusal(layout, xls([[""] * 255 + [1.0]] * 10)).cause


def test_an_ods_has_long_durations_comments_and_merged_cells():
    cells = (
        '<table:table-cell office:value-type="time" office:time-value="PT49H30M05S"/>'
        '<table:covered-table-cell table:number-columns-repeated="2"/>'
        '<table:table-cell office:value-type="date" office:date-value="2024-02-29T06:00:00"/>'
        "<table:table-cell><office:annotation><text:p>ask</text:p></office:annotation>"
        "<text:p>Heat<text:s/><text:span>load</text:span></text:p><text:p>(kW)</text:p></table:table-cell>"
    )
    (sheet,) = workbook_sheets(ods([[]], f"<table:table-row>{cells}</table:table-row>"), None, 10)
    assert sheet.rows == [(2, ["49:30:05", "", "", "2024-02-29T06:00:00", "Heat load (kW)"])]


@pytest.mark.parametrize(
    ("method", "words"), [(zipfile.ZIP_BZIP2, "unusual method"), (zipfile.ZIP_DEFLATED, "damaged")]
)
def test_a_workbook_that_understates_its_size_is_not_unpacked(method, words):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", method) as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("content.xml", bytes(20_000_000))
        archive.getinfo("content.xml").file_size = 1000
    layout(ods(ROWS))  # so that imports do not count
    tracemalloc.start()
    try:
        error = refusal(inputs, {"f": packed.getvalue()}, operation={"load": "f"})
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert words in error.cause
    assert peak < 5_000_000
