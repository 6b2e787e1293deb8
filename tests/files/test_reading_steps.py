"""What the readers of tables share: the clock, the units, the account and the questions."""

import tomllib

import numpy as np
import pytest
from scenario_helpers import refusal
from test_trt_log import MEAN, POWER, TIMES, read, text

from geostudy.files.findings import LEFT_OVER, USED
from geostudy.files.questions import Question
from geostudy.files.read.clock import Time, date_parts, month_and_day, read_stamp
from geostudy.files.read.loads import read_load
from geostudy.files.schema.units import FLOW_UNITS, temperature_unit, unit_in


@pytest.mark.parametrize(
    ("cell", "time"),
    [
        ("2024-03-05T21:30:15-05:00", Time(21, 30, 15, -300)),
        ("05.03.2024 21:30:15,5", Time(21, 30, 15.5)),
        ("5 Mar 2024, 12:30 AM", Time(0, 30)),
        ("20240305:2130", Time(21, 30)),
        (20240305.0, None),
    ],
)
def test_one_clock_serves_loads_and_logs(cell, time):
    stamp = read_stamp(cell)
    assert stamp.time == time
    assert month_and_day(stamp.before, day_first=True) == (3, 5)
    assert "2024" in date_parts(stamp.before)


def test_only_elapsed_time_has_thousands_of_hours():
    assert read_stamp("2024:03", elapsed=True).time == Time(2024, 3)
    assert read_stamp("2024:03").time is None


def test_units_are_spelled_in_many_ways():
    assert [unit_in(name, FLOW_UNITS) for name in ("V m^3/hr", "flow_lpm", "kg")] == ["m3/h", "l/min", None]
    assert [temperature_unit(name) for name in ("T_f", "T ℉", "T_K")] == ["°C", "°F", "K"]
    assert temperature_unit("T_F", lone_f=True) == "°F"


def test_a_load_accounts_for_what_it_leaves_over():
    notes = []
    content = text({"Heating (kWh)": np.full(12, 1000), "Hot water (kWh)": 250})
    read_load("load.csv", "operation.load", {"load.csv": content.encode()}, 1, notes)
    assert {note.key for note in notes} == {"operation.load"}
    assert (notes[0].kind, notes[0].file) == (USED, "load.csv")
    (lost,) = (note for note in notes if note.matters)
    assert (lost.kind, lost.amount, lost.unit) == (LEFT_OVER, pytest.approx(3), "MWh a year")


def test_a_log_asks_with_readings_that_settle_it():
    content = text({"t [s]": TIMES, "T1 (°C)": MEAN, "T2 (°C)": MEAN + 1, "P (W)": POWER})
    asked = refusal(read, content)
    assert isinstance(asked, Question)
    assert tomllib.loads(asked.line) == {"log": {"file": "log.csv", "mean": "?"}}
    assert read(content, asked.readings[1].keys)[0].log.temperature == pytest.approx(MEAN + 1)


def test_a_comma_that_may_be_a_decimal_mark_is_asked_about():
    files = {"load.csv": ("Load, kW\n" + "12,5\n" * 12).encode()}
    asked = refusal(read_load, "load.csv", "operation.load", files, 1, [])
    assert [one.keys for one in asked.readings] == [{"decimal": ","}, {"decimal": "."}]
    assert asked.line == 'load = { file = "load.csv", decimal = "?" }'
