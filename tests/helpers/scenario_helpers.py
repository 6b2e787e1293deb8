"""Small design scenarios held in memory, for the tests of the readers."""

import io
import json

import numpy as np
import pytest

from geostudy.errors import InputError
from geostudy.files.inputs import build_case
from geostudy.files.scenario import parse_scenario

BASE = {
    "model": "design",
    "ground": {"conductivity": 2.0, "heat_capacity": 2.3e6, "temperature": 12.0},
    "boreholes": {"length": 100.0},
    "operation": {"years": 1, "load": 1000.0},
}


def scenario(files=None, **sections):
    """`BASE` with the keys of `sections` added, or removed where they are None."""
    table = dict(BASE)
    for name, keys in sections.items():
        if isinstance(keys, dict):
            keys = {key: value for key, value in (BASE.get(name, {}) | keys).items() if value is not None}
        table[name] = keys
    texts = {name: json.dumps(x) if isinstance(x, dict) else x for name, x in (files or {}).items()}
    return parse_scenario(
        table, "site", {n: x.encode() if isinstance(x, str) else x for n, x in texts.items()}
    )


def inputs(files=None, **sections):
    return build_case(scenario(files, **sections))


def refusal(function, *args, **keys):
    with pytest.raises(InputError) as caught:
        function(*args, **keys)
    assert caught.value.key
    return caught.value


def noted(result, words):
    return any(words in note for note in result.notes)


def epw(temperatures, leap=False):
    days = np.arange("2024-01-01", "2025-01-01", dtype="datetime64[D]").tolist()
    stamps = [(d.month, d.day, h) for d in days for h in range(1, 25) if leap or (d.month, d.day) != (2, 29)]
    rows = [
        f"1999,{m},{d},{h},0,?9?9,{t:.1f},-9,70" for (m, d, h), t in zip(stamps, temperatures, strict=False)
    ]
    return "\r\n".join(["LOCATION,Testville,,,,,50,8,1,100", *["COMMENTS 1,x"] * 7, *rows])


def workbook(**sheets):
    import openpyxl  # here, since a test imports this module to see which libraries a plain case loads

    book = openpyxl.Workbook()
    content = io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()
