import numpy as np
import pandas as pd
import pytest
from scenario_helpers import inputs, noted, refusal

HOURS = 24 * np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
MONTHLY = np.repeat(np.arange(1.0, 13), HOURS)


def read(text, years=1, **keys):
    run = {name: keys.pop(name) for name in ("cop", "eer") if name in keys}
    return inputs({"f": text}, operation={"load": {"file": "f", **keys}, "years": years, **run})


def load(*args, **keys):
    return read(*args, **keys).case.operation.load


def table(header, row, count=12):
    return "\n".join([header, *(row.format(n) for n in range(1, count + 1))])


def stamped(times, form, header="time,load (W)"):
    return "\n".join([header, *(f"{time:{form}},{n}" for n, time in enumerate(times))])


def test_inline_values():
    def inline(values, years):
        return inputs(operation={"load": values, "years": years})

    np.testing.assert_array_equal(inline(list(range(1, 13)), 2).case.operation.load, np.tile(MONTHLY, 2))
    two = [1] * 12 + [2] * 12
    assert inline(two, 3).case.operation.load[::8760].tolist() == [1, 2, 1]
    assert noted(inline(two, 3), "repeated from its start to fill 3 years")
    assert noted(inline(two, 1), "only the first 1 of 2")
    assert "no whole number of years" in refusal(inline, [1] * 13, 1).cause
    assert "no whole number of years" in refusal(inline, [], 1).cause


@pytest.mark.parametrize(
    ("header", "row", "factor"),
    [
        ("Heat extraction (W)", "{}", 1),
        ("load_kW", "{}", 1e3),
        ("Heat rejection [MW]", "{}", -1e6),
        ("Load in kW (positive = injection)", "{}", -1e3),
        ("Q [W] negative: extraction / positive: injection", "{}", -1),
        ("Wärmeentzug [kW]", "0,0{:02}", 1),
        ("Kühlen [kW];Heizen [kW]", "{0};0", -1e3),
        ("Mois;Chauffage (W);Refroidissement (W)", "{0};{0};", 1),
        ("heatingkW,coolingkW", "0,-{}", -1e3),
        ("Heating,Cooling,Heating gas\nW,W,kW", "{},0,99", 1),
        ("month  Heating load (W)  Outdoor temperature", "{0}  {0}  5", 1),
        (",load_W", "0,{}", 1),
        ("month, load (W)", "{0},{0}", 1),
        ("Ground load kW (heating - / cooling +)", "{}", -1e3),
        ("Load kW (+ heating - cooling)", "{}", 1e3),
        ("Load W (extraction < 0)", "{}", -1),
        ("Heating + DHW - W", "{}", 1),
        ("Heat extraction W", "{} 000", 1e3),
        ("Cooling - W", "{}", -1),
        ("Date Time Heating W", "2023-{0:02}-01 00:00 {0},0", 1),
        ("heating_k_w", "{}", 1e3),
        ("Heating (Btu/hr)", "{}", 0.29307107),
    ],
)
def test_headers_give_column_sign_and_unit(header, row, factor):
    np.testing.assert_allclose(load(table(header, row)), factor * MONTHLY)


def test_monthly_energy_is_kept_and_months_follow_their_names():
    names = ["Juli", "Aug", "Sep", "Okt", "Nov", "Dez", "Jan", "Feb", "März", "Apr", "Mai", "Juni"]
    result = read("Monat;Entzug [kWh]\n" + "".join(f"{name};672\n" for name in names) + "Summe;8064\n")
    hours = np.roll(HOURS, -6)
    np.testing.assert_allclose(result.case.operation.load, np.repeat(672e3 / hours, hours))
    assert noted(result, "on 1 July")
    assert noted(result, "8.06 MWh of extraction a year (peak 1 kW)")


@pytest.mark.parametrize(
    ("header", "row", "key"),
    [
        ("Cooling;Heating", "0;{}", "unit"),
        ("", "{}", "positive"),
        ("", "{};0", "unit"),
        ("Heat (kW),Cooling (kW)", "{},0", "extraction"),
        ("Heat,Cooling", "{},0", "extraction"),
        ("Heating A (kW),Heating B (kW)", "{},0", "extraction"),
        ("Heating (kW)", "-{}", "positive"),
    ],
)
def test_an_ambiguous_file_is_refused_with_readings_that_settle_it(header, row, key):
    rows = [row.format(n) for n in (1, 5, 2, 9, 3, 4, 12, 6, 11, 7, 10, 8)]
    text = "\n".join([header, *rows])
    readings = refusal(read, text).readings
    assert all(key in reading.keys and "MWh" in reading.outcome for reading in readings)
    expected = 1e3 * np.repeat([1, 5, 2, 9, 3, 4, 12, 6, 11, 7, 10, 8], HOURS)
    assert any(np.allclose(load(text, **reading.keys), expected) for reading in readings)


def test_an_unstated_sign_and_hot_water_are_said():
    assert 'positive = "injection"' in read(table("load (W)", "{}")).warnings[0]
    text = table("Heating (W),Cooling (W),DHW (W)", "{0},0,{0}")
    assert noted(read(text), "left out 'DHW (W)'")
    np.testing.assert_allclose(load(text, extraction=["heating", "DHW"]), 2 * MONTHLY)
    np.testing.assert_allclose(load(table("Heating and DHW (W),Cooling (W)", "{},0")), MONTHLY)


def test_building_loads_are_converted_each_way_before_they_are_netted():
    text = table("Heating (W),Cooling (W)", "1000,500")
    np.testing.assert_allclose(load(text, cop=4, eer=5), 750 - 600)
    assert refusal(read, text, cop=4).key == "operation.eer"


@pytest.mark.parametrize(
    "form",
    ["%Y-%m-%dT%H:%M:%SZ", "%d.%m.%Y %H:%M", "%m/%d/%Y %I:%M %p", " %m/%d  %H:%M:%S", "%d-%b-%y", "%Y%m%d%H"],
)
def test_29_february_is_found_by_its_date(form):
    times = pd.date_range("2023-07-01", periods=8784, freq="h")
    kept = np.flatnonzero((times.month != 2) | (times.day != 29))
    np.testing.assert_array_equal(load(stamped(times, form)), kept)


@pytest.mark.parametrize(
    ("header", "form"), [("date,time", "%d/%m/%Y,%H:%M"), ("year,month,day,hour", "%Y,%m,%d,%H")]
)
def test_dates_in_several_columns(header, form):
    times = pd.date_range("2024-01-01", periods=8784, freq="h")
    expected = np.delete(np.arange(8784), slice(1416, 1440))
    np.testing.assert_array_equal(load(stamped(times, form, f"{header},load (W)")), expected)


def test_29_february_without_dates():
    text = table("load (W)", "{}", 2 * 8760 + 24)
    for keys, day in (({"start": "2024-01-01"}, 59), ({"start": "2023-03-01"}, 365), ({}, 424)):
        result = read(text, 2, **keys)
        assert np.flatnonzero(np.diff(result.case.operation.load) > 1).tolist() == [24 * day - 1]
        assert noted(result, "29 February is left out")
    assert "have 0" in refusal(read, text, start="2021-01-01").cause


def test_summer_time_reverse_order_and_a_closing_row():
    local = pd.date_range("2023-01-01", periods=8761, freq="h", tz="Europe/Berlin")
    np.testing.assert_array_equal(load(stamped(local, "%d.%m.%Y %H:%M")), np.arange(8760))
    np.testing.assert_array_equal(load(stamped(local[-2::-1], "%F %R")), np.arange(8760)[::-1])


def test_short_and_long_steps_keep_the_energy():
    quarters = pd.date_range("2023-01-01", periods=35040, freq="15min")
    means = np.arange(35040).reshape(-1, 4).mean(axis=1)
    np.testing.assert_allclose(load(stamped(quarters, "%F %R", "time,load (Wh)")), 4 * means)
    np.testing.assert_allclose(load(table("load (W)", "{}", 35040), minutes=15), means + 1)
    days = pd.date_range("2023-01-01", periods=365, freq="D")
    np.testing.assert_array_equal(load(stamped(days, "%d/%m/%Y")), np.repeat(np.arange(365), 24))
    seconds = "\n".join(["time (s),load (W)", *(f"{900 * n},{n}" for n in range(35040))])
    np.testing.assert_allclose(load(seconds), means)


def test_gaps_repeats_and_part_years_are_refused():
    times = pd.date_range("2023-01-01", periods=8761, freq="h")
    assert refusal(read, stamped(times.delete(5000), "%d/%m/%Y %R")).place == "f, line 5002"
    assert "covers 31.00 days" in refusal(read, stamped(times[:744], "%F %R")).cause
    counted = table("hour,load (W)", "{0},{0}", 8760).replace("\n101,", "\n100,")
    assert refusal(read, counted).place == "f, line 102"
    assert refusal(read, table("Heating (W),Cooling (W)", "{},5").replace("\n3,", "\n,")).place == "f, line 4"
    assert "8,759 values" in refusal(read, table("load (W)", "{}", 8759)).cause
    assert "24 values" in refusal(read, table("Hourly load (W)", "{}", 24)).cause


def test_other_tools_loads(reference_data):
    paths = [*reference_data.glob("loads/*.csv"), *reference_data.glob("reference/ahmadfard2019/*.csv")]
    assert len(paths) >= 9
    for path in paths:
        keys = {} if "ghedesigner" in path.name or "pool" in path.name else {"unit": "kW"}
        if "without_header" in path.name:
            keys |= {"extraction": 1, "injection": 2}
        data = pd.read_csv(str(path).replace("_without_header", ""), sep="[;,]", engine="python")
        net = data.iloc[:, 0]
        if "ghedesigner" not in path.name:
            net = 1e3 * (data.filter(like="Heating").iloc[:, 0] - data.filter(like="Cooling").iloc[:, 0])
        np.testing.assert_allclose(load(path.read_bytes(), **keys), net[:8760], atol=1e-6)
