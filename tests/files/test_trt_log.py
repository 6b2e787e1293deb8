from datetime import datetime, timedelta

import numpy as np
import pytest
from scenario_helpers import refusal
from scipy.special import exp1

from geostudy.design.resistance import Fluid
from geostudy.errors import Caution
from geostudy.files.read.response_log import read_log
from geostudy.files.scenario import parse_scenario
from geostudy.runs._trt import trt

TIMES = 600.0 * np.arange(1, 289)
MEAN = 10 + 2 * np.log1p(TIMES / 200)
POWER = 5000.0 + 50 * np.sin(TIMES)
WATER = Fluid.named("water", 0.0, float(np.median(MEAN)))
HALF = POWER / (2 * 0.3 * WATER.specific_heat)
START = datetime(2023, 12, 31, 9, 0)


def text(columns, separator=","):
    rows = zip(
        *(np.broadcast_to(cells, len(next(iter(columns.values())))) for cells in columns.values()),
        strict=True,
    )
    return "\n".join(separator.join(map(str, row)) for row in [columns, *rows])


def scenario_of(content, log=None, temperature=10.0, **test):
    table = {
        "model": "trt",
        "ground": {"heat_capacity": 2.3e6} | ({} if temperature is None else {"temperature": temperature}),
        "boreholes": {"length": 100.0, "radius": 0.07},
        "test": {"log": {"file": "log.csv", **(log or {})}, **test},
    }
    return parse_scenario(table, "site", {"log.csv": content.encode()})


def read(*args, **keys):
    scenario = scenario_of(*args, **keys)
    notes = []
    return read_log(scenario.settings, scenario.files, notes), notes


def assert_is_the_test(found, rows=slice(None)):
    log = found[0].log
    assert log.times == pytest.approx(TIMES[rows], abs=0.1)
    assert log.temperature == pytest.approx(MEAN[rows], abs=1e-6)
    assert log.power[1:] == pytest.approx(POWER[rows][1:], rel=1e-6)


def clocks(form, start=START):
    return [(start + timedelta(seconds=time)).strftime(form) for time in TIMES]


@pytest.mark.parametrize(
    "time",
    [
        {"t [s]": TIMES},
        {"Elapsed time (min)": TIMES / 60},
        {"Zeit/h": TIMES / 3600},
        {"time_days": TIMES / 86400},
        {"Time": TIMES / 60},
        {"Time": 45291.375 + TIMES / 86400},
        {"timestamp (s)": 1.7e9 + TIMES},
        {"Time": clocks("%Y-%m-%dT%H:%M:%SZ")},
        {"Time": clocks("%Y-%m-%d %H:%M:%S+01:00")},
        {"Datum": clocks("%d.%m.%Y"), "Uhrzeit": clocks("%H:%M")},
        {"Date": clocks("%Y-%m-%dT00:00:00"), "Time": clocks("%H:%M:%S")},
        {"When": clocks("%m/%d/%y %I:%M %p", datetime(2024, 3, 4))},
        {"When": clocks("%d/%m/%Y %H:%M", datetime(2024, 3, 4))},
        {"When": clocks("%d-%b-%Y %H:%M:%S")},
        {"Clock": clocks("%H:%M:%S")},
        {"Run": [f"{time // 3600:.0f}:{time % 3600 // 60:02.0f}:00" for time in TIMES]},
    ],
    ids=lambda time: str([(name, cells[0]) for name, cells in time.items()]),
)
def test_clock_times_and_elapsed_time(time):
    assert_is_the_test(read(text({**time, "Tf [degC]": MEAN, "P [W]": POWER})))


@pytest.mark.parametrize(
    "columns",
    [
        {"Tin": MEAN + HALF, "Tout": MEAN - HALF, "Tamb": 3.0, "Q (kW)": POWER / 1e3},
        {"T_Vorlauf °C": MEAN + HALF, "T_Rücklauf °C": MEAN - HALF, "Heizleistung": POWER / 1e3},
        {"Flow temp": MEAN - HALF, "Return temp": MEAN + HALF, "Flow (kg/h)": 1080},
        {"inlet": MEAN + HALF, "outlet": MEAN - HALF, "V [m³/h]": 1080 / WATER.density, "dT (K)": 2 * HALF},
        {"inlet": MEAN + HALF, "outlet": MEAN - HALF, "flow_l_min": 18e3 / WATER.density},
        {"inlet": MEAN + HALF, "outlet": MEAN - HALF, "Flow (gpm)": 18e3 / WATER.density / 3.785411784},
        {"Mean (°F)": 32 + 1.8 * MEAN, "Air (°F)": 50, "Heat (Btu/hr)": 3.412142 * POWER},
        {"Tf": MEAN, "q (W/m)": POWER / 100},
        {"Tf": MEAN, "Rate [W/ft]": POWER / 100 * 0.3048, "k [W/(m K)]": 2.0, "k [W/m K]": 2.0},
        {"Tf": MEAN, "q (W/m)": 1.0, "P/kW": POWER / 1e3},
        {"Temperature [K]": MEAN + 273.15, "Power": -POWER, "Pump power (W)": 80},
    ],
    ids=lambda columns: " ".join(columns),
)
def test_columns_and_their_units(columns):
    assert_is_the_test(read(text({"Time (s)": TIMES, **columns}, ";").replace(".", ",")))


def test_keys_name_the_columns_and_units_of_a_bare_table():
    bare = text(
        {"a": MEAN - HALF, "b": TIMES / 3600, "c": MEAN + HALF, "d": 1080, "e": POWER / 1e3, "f": MEAN}
    )
    bare = bare.split("\n", 1)[1]
    assert "is the time" in refusal(read, bare).cause
    time = {"time": 2, "time_unit": "h"}
    assert_is_the_test(read(bare, {**time, "inlet": 3, "outlet": 1, "flow": 4, "flow_unit": "kg/h"}))
    assert_is_the_test(read(bare, {**time, "inlet": 3, "outlet": 1}, flow=0.3))
    assert_is_the_test(read(bare, {**time, "mean": 6, "power": 5, "power_unit": "kW"}))
    assert (read(bare, {**time, "mean": 6}, power=4000)[0].log.power == 4000).all()
    glycol = read(
        bare, {**time, "inlet": 3, "outlet": 1}, flow=0.3, fluid="ethylene glycol", concentration=0.3
    )
    assert glycol[0].log.power / POWER == pytest.approx(3720 / 4182, rel=0.005)


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"T1 (°C)": MEAN, "T2 (°C)": MEAN, "P (W)": POWER}, "could each be the mean"),
        ({"Tin": MEAN, "P (W)": POWER}, "fluid's temperatures"),
        ({"Tf": MEAN}, "has no power"),
        ({"Tf": MEAN, "Power (W/m²)": POWER / 100}, "whole borehole's power"),
        ({"Tin": MEAN + HALF, "Tout": MEAN - HALF, "Flow": 18}, "names no unit"),
        ({"Tf": np.where(TIMES == 6000, -999, MEAN), "P (W)": POWER}, "found -999"),
        ({"Tf": MEAN, "P (W)": 0}, "power is zero"),
        ({"Time (s)": TIMES - 3600 * (TIMES > 9e4), "Tf": MEAN, "P (W)": POWER}, "goes back by 50 min"),
    ],
)
def test_what_is_open_or_wrong_is_refused(columns, words):
    error = refusal(read, text({"Time (s)": TIMES, **columns}))
    assert words in error.cause
    assert error.place.startswith("log.csv")


def test_a_log_without_its_first_hours():
    late = slice(59, None)
    columns = {"Tf": MEAN[late], "P (W)": POWER[late]}
    found = read(text({"t (s)": TIMES[late], **columns}))
    assert_is_the_test(found, late)
    assert found[0].log.power[0] == pytest.approx(5000, rel=0.003)
    stamped = text({"Time": clocks("%Y-%m-%d %H:%M")[late], **columns})
    assert refusal(read, stamped).key == "test.first_hour"
    assert_is_the_test(read(stamped, first_hour=10), late)


@pytest.mark.parametrize("holds_after", [False, True])
def test_the_circulation_before_the_heating_gives_the_start_and_the_ground(holds_after):
    power = np.append(np.zeros(6), POWER)
    columns = {"t (s)": 600.0 * np.arange(294), "Tf": np.append([12, 11, 10.2, 10, 10, 10], MEAN)}
    found = read(
        text({**columns, "P (W)": np.append(power[1:], 5e3) if holds_after else power}), temperature=None
    )
    assert_is_the_test(found)
    assert found[0].ground_temperature == 10
    plain = text({"t (s)": TIMES, "Tf": MEAN, "P (W)": POWER})
    assert refusal(read, plain, temperature=None).key == "ground.temperature"


def test_failed_readings_spikes_and_a_reversed_order():
    cells = MEAN.astype(object)
    cells[[20, 40, 60]] = "NaN", "", 85.0
    found = read(text({"t (s)": TIMES[::-1], "Tf": cells[::-1], "P (W)": POWER[::-1]}))
    assert_is_the_test(found, np.delete(np.arange(288), [20, 40, 60]))
    assert not any(isinstance(note, Caution) for note in found[1])


def test_a_gap_and_a_power_that_disagrees_with_the_flow_are_warnings():
    kept = np.abs(TIMES - 9e4) > 6e3
    columns = {"t (s)": TIMES, "Tin": MEAN + HALF, "Tout": MEAN - HALF, "P (W)": POWER / 0.9}
    _, notes = read(text({name: cells[kept] for name, cells in columns.items()}), flow=0.3)
    disagrees, gap = (note for note in notes if isinstance(note, Caution))
    assert "-10%" in disagrees
    assert "no readings for 3.67 h" in gap


@pytest.mark.parametrize("stamped", [False, True])
def test_a_first_reading_that_failed_does_not_move_the_start(stamped):
    hourly = slice(5, None, 6)
    time = clocks("%Y-%m-%d %H:%M") if stamped else TIMES
    found = read(text({"Time": time[hourly], "Tf": ["", *MEAN[hourly][1:]], "P (W)": POWER[hourly]}))
    assert_is_the_test(found, slice(11, None, 6))


def test_a_failed_reading_before_the_heating_does_not_move_the_start():
    time = [START.strftime("%Y-%m-%d %H:%M"), *clocks("%Y-%m-%d %H:%M")]
    assert_is_the_test(read(text({"Time": time, "Tf": ["", *MEAN], "P (W)": [0, *POWER]})))


def test_a_late_log_whose_first_reading_failed_is_told_so():
    late = slice(59, None)
    log = text({"Time": clocks("%Y-%m-%d %H:%M")[late], "Tf": ["", *MEAN[late][1:]], "P (W)": POWER[late]})
    assert "lacks the readings of its first 20 min" in refusal(read, log).cause
    assert_is_the_test(read(log, first_hour=10), slice(60, None))


def stepped(resistance, flow_header="Flow (kg/s)", **keys):
    """A line source in 2.4 W/(m K). At 16 h the flow rises, and 0.12 m K/W become `resistance`."""
    later = TIMES > 16 * 3600
    flow = np.where(later, 0.3, 0.2)
    ground = exp1(0.07**2 * 2.3e6 / (4 * 2.4 * TIMES)) / (4 * np.pi * 2.4)
    mean = 10 + 50 * (ground + np.where(later, resistance, 0.12))
    half = 5000 / (2 * flow * WATER.specific_heat)
    columns = {"t (s)": TIMES, "Tin": mean + half, "Tout": mean - half, "P (W)": 5000, flow_header: flow}
    return trt(scenario_of(text(columns), **keys)).summary


@pytest.mark.parametrize("header", ["Flow (kg/s)", "Flow", "Virtaama"])
def test_a_change_of_flow_that_spoils_the_fit_is_refused(header):
    cause = refusal(stepped, 0.105, header).cause
    assert "flow changes from 0.2 to 0.3" in cause
    assert "at hour 16.2" in cause
    assert "test.from_hour = 18" in cause


def test_a_change_of_flow_outside_the_fit_or_without_effect_is_no_warning():
    steady = stepped(0.105, from_hour=18)
    assert steady["conductivity"] == pytest.approx(2.4, rel=0.05)
    harmless = stepped(0.12)
    assert not any("flow changes" in warning for warning in steady["warnings"] + harmless["warnings"])
    assert any("flow changes" in note for note in harmless["notes"])
