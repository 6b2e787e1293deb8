import contextlib
import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scenario_helpers import inputs, noted, refusal, workbook

from geostudy.design.case import MAX_BOREHOLES
from geostudy.errors import InputError
from geostudy.files.formats import workbooks

POINTS = [[1.5, -2], [1200.25, 30]]


def layout(content, **keys):
    return inputs({"f": content}, boreholes={"positions": {"file": "f", **keys}})


@pytest.mark.parametrize(
    "text",
    [
        "x,y\n1.5,-2\n1200.25,30",
        "1.5,-2\r1200.25,30\r",
        "Y;X\r\n-2;1,5\r\n30;1.200,25\r\n;\r\n",
        'sep=,\n"x","y"\n"1,5","−2"\n"1 200,25","30"\n',
        'x,y\n1.5,(2)\n"1,200.25",3e1\n',
        "Site 1, a\nYear;2024\n\nNr;Hochwert;Rechtswert\n;[m];[m]\n1;-2;1,5\n\n2;30;1200,25\nSumme;28;1\n",
        "  id   x [m]   y [m]\n  a   1,5   -2\n  b   1200,25   30\n",
        "# a comment\n# x\ty\n1.5\t\t-2\n# 7\t7\n1200.25 \t30\n",
        "POINT_X|POINT_Y|note\n1.5|-2|a, b; c\n1200.25|30|\n",
        'name,E,N\n"two\nlines",1.5,-2\nb,1200.25,30\nExported today\n',
        "id,x,y\n#1,1.5,-2\n#2,1200.25,30\n",
        "B1,1.5,-2\nB2,1200.25,30\n",
        "x (mm),y (mm)\n1500,-2000\nx (mm),y (mm)\n1200250,30000\n",
    ],
)
def test_ordinary_forms(text):
    np.testing.assert_allclose(layout(text).case.positions, POINTS)


@pytest.mark.parametrize("codec", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252"])
def test_encodings(codec):
    assert layout("Nord;Øst\n-2;1,5\n30;1200,25\n".encode(codec)).case.positions.tolist() == POINTS


@given(
    st.lists(st.integers(-(10**8), 10**8), min_size=1, max_size=8, unique=True),
    st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,", "|,"]),
    st.sampled_from(["", "Field of 2024\n", "\n\n"]),
    st.booleans(),
)
@example([0], " .", "Field of 2024\n", False)
@settings(max_examples=150)
def test_any_separator_with_any_decimal_mark(numbers, marks, title, header):
    points = [[number / 4, index + 0.5] for index, number in enumerate(numbers)]
    rows = [["x", "y"]] * header + [[str(value).replace(".", marks[1]) for value in p] for p in points]
    assert layout(title + "\n".join(map(marks[0].join, rows))).case.positions.tolist() == points


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        ("x,y\n0,0\n5,abc\n9,9\n", "f, line 3", "not a number"),
        ("x,y\n0,0\n#N/A,5\n9,9\n", "f, line 3", "not a number"),
        ("x,y\n0,0\n5,\n", "f, line 3", "is empty"),
        ("x,y\n0,0\nnan,5\n", "f, line 3", "not a number"),
        ("x,y\n0,0\n1e999,5\n", "f, line 3", "too large"),
        ("x,y\n0,0\n4500000123,5\n", "f, line 3", "beyond"),
        ("x,y\n1,5,2,5\n", "f, line 2", "4 cells under a header of 2"),
        ("x;y\n1,5;0\n2.5;9\n", "f, line 3", "decimal mark"),
        ('x,y\n0,0\n"5,5\n9,9\n', "f", "line 3 has a quote"),
        ("Hole name x y z\nB1 5 6 7\n", "f, line 2", "under a header of 5 words"),
        ("x,y\n", "f", "no rows of numbers"),
        ("", "f", "no rows of numbers"),
        ("x,y\n" + "0,0\n" * (MAX_BOREHOLES + 1), "f", f"the limit is {MAX_BOREHOLES:,}"),
        (b"\xd0\xcf\x11\xe0\x00\x01\x02", "f", "save it as CSV or xlsx"),
        (b"PK\x03\x04broken", "f", "not a readable xlsx"),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_faults_name_file_and_line(text, place, words):
    error = refusal(layout, text)
    assert (error.key, error.place) == ("boreholes.positions", place)
    assert words in error.cause


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("x;y\n1,250;2,500\n", [[1.25, 2.5]]),
        ("a,b\n1,2\n", [[1, 2]]),
        ("1,2,3\n", [[1, 2]]),
        ("x old,y old,x new,y new\n1,2,3,4\n", [[1, 2]]),
        (workbook(old=[["x", "y"], [1, 2]], new=[["x", "y"], [3, 4]]), [[1, 2]]),
    ],
    ids=range(5),
)
def test_an_ambiguity_is_refused_with_readings_that_settle_it(content, expected):
    error = refusal(layout, content)
    assert error.suggested is None
    assert layout(content, **error.readings[0].keys).case.positions.tolist() == expected


def test_what_is_assumed_or_left_out_is_said():
    assert noted(layout("1,2\n"), "read as x, then y")
    result = layout("Survey\nx,y,depth\n1,2,100\n")
    assert noted(result, "left out 'depth'")
    assert noted(result, "line 1 ('Survey')")


def test_workbooks(monkeypatch):
    rows = [["Layout"], [], [None, "y", "x"], [None, -2, "1,5"], [None, 30, 1200.25]]
    content = workbook(cover=[["Version", 3]], field=rows)
    assert layout(content).case.positions.tolist() == POINTS
    assert noted(layout(content), "left out the sheets 'cover'")
    assert "it has 'Sheet', 'cover', 'field'" in refusal(layout, content, sheet="other").cause
    error = refusal(layout, workbook(a=[["x", "y"], [0, 0], ["=A2+5", 0]]))
    assert (error.place, "formula" in error.cause) == ("f, sheet 'a', row 3", True)
    size = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist())
    monkeypatch.setattr(workbooks, "MAX_UNPACKED_BYTES", size - 1)
    assert "unpacks to" in refusal(layout, content).cause


PIECES = ["x", "y", "load (W)", "time", "depth", "T", "month", "1", "2.5", "Jan", "2024-01-01", "0:00", "[m]"]


@given(st.lists(st.sampled_from([*PIECES, *',;\t\n\n\n "#{']), max_size=30).map("".join))
@settings(max_examples=300)
def test_garbage_is_read_or_refused_but_never_crashes(text):
    for sections in (
        {"boreholes": {"positions": "f"}},
        {"plot": {"boundary": "f"}},
        {"operation": {"load": {"file": "f", "unit": "W"}}},
        {"ground": {"profile": "f", "temperature": None}},
    ):
        with contextlib.suppress(InputError):
            case = inputs({"f": text}, **sections).case
            assert np.isfinite(case.positions).all()
            assert np.isfinite(case.operation.load).all()


@pytest.mark.parametrize(
    ("name", "count", "form"),
    [
        ("fields/Braedstrup_borehole_coordinates.txt", 48, {"sep": ";", "decimal": ",", "usecols": [1, 2]}),
        ("fields/custom_field_32_boreholes.txt", 32, {"sep": "\t", "usecols": [0, 1]}),
        ("plots/rowwise_layout.csv", 66, {}),
        ("plots/clipped_grid_layout.csv", 74, {}),
    ],
)
def test_other_tools_layouts(reference_data, name, count, form):
    positions = layout((reference_data / name).read_bytes()).case.positions
    assert len(positions) == count
    np.testing.assert_allclose(positions, pd.read_csv(reference_data / name, **form), atol=1e-12)


def test_a_sheet_with_as_many_rows_as_the_table_is_a_warning():
    content = workbook(a=[["x", "y"], *POINTS], b=[["kallistus"], [10], [15]])
    assert "'b' has the same number of rows" in layout(content).warnings[0]
    assert not layout(content, sheet="a").warnings
