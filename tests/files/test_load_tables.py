"""Tables of loads that other programs write, what is asked about them, and what is warned of."""

import re
import tomllib

import numpy as np
import pandas as pd
import pytest
from scenario_helpers import inputs, noted, refusal

HOURS = np.arange(8760)
NET = np.round(3000 + 5000 * np.cos(2 * np.pi * HOURS / 8760) + 900 * np.sin(HOURS * 1.3))
HEAT = np.maximum(NET, 0)
COOL = np.maximum(-NET, 0)
KWH = np.array([4500, 4000, 3000, 1500, 500, 100, 100, 100, 500, 1500, 3000, 4000])
ENDS = np.cumsum(24 * np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]))


def csv(header, *columns):
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))]).strip()


def read(text, run=None, **keys):
    return inputs({"f": text}, operation={"load": {"file": "f", **keys}, **(run or {})})


def load(*args, **keys):
    return read(*args, **keys).case.operation.load


def offered(error):
    """The keys of the one line that a message offers."""
    (line,) = re.findall(r"load = \{.*\}", error.cause)
    return {key: value for key, value in tomllib.loads(line)["load"].items() if key != "file"}


def test_a_meter_is_not_added_to_the_rate_that_it_repeats():
    text = csv("Heating [W],Cooling [W],Heating [J],Cooling [J]", HEAT, COOL, 3600 * HEAT, 3600 * COOL)
    error = refusal(read, text)
    assert offered(error) == error.suggested.keys
    result = read(text, **offered(error))
    np.testing.assert_allclose(result.case.operation.load, NET)
    assert not result.warnings


@pytest.mark.parametrize(
    ("header", "columns", "right"),
    [
        ("Heating A [W],Heating B [W]", (HEAT, HEAT), {"extraction": "Heating A [W]"}),
        ("Heating [W],Heating [J]", (HEAT, 4000 * HEAT), {"extraction": "Heating [W]"}),
        ("HeatingNaturalGas,HeatingLoad", (4000 * HEAT, HEAT), {"unit": "W"}),
        ("#1\ndouble tab1(8760,3)", (3600 * HOURS, 0 * HEAT, HEAT), {"extraction": 3, "unit": "W"}),
        ("", (HEAT,), {"unit": "W", "positive": "extraction"}),
        ("index,value", (HOURS, HEAT), {"unit": "W"}),
        ("Heating [W_el]", (HEAT,), {"extraction": "Heating [W_el]"}),
        ("Heating electricity [W]", (HEAT,), {"extraction": "Heating electricity [W]"}),
    ],
)
def test_what_the_file_does_not_support_stays_open(header, columns, right):
    text = csv(header, *columns)
    error = refusal(read, text)
    assert error.suggested is None
    assert f"{HEAT.sum() / 1e6:.1f} MWh" in error.cause or f"{HEAT.sum():,.0f}" in error.cause
    assert set(offered(error).values()) == {"?"}
    assert refusal(read, text, **offered(error))
    assert right in [reading.keys for reading in error.readings]
    assert not any(
        value == 1 or isinstance(value, list) for one in error.readings for value in one.keys.values()
    )
    np.testing.assert_allclose(load(text, **right), HEAT)


@pytest.mark.parametrize("count", [24, 168, 744])
def test_undated_rows_may_be_hours_or_months(count):
    text = csv("Heating (W)", HEAT[:count])
    error = refusal(read, text)
    assert ([one.keys for one in error.readings], error.suggested) == ([{"step": "month"}], None)
    assert load(text, step="month")[744] == HEAT[1]
    assert "no whole number of years" in refusal(read, text, step="hour").cause
    assert load(csv("Monthly heating (W)", HEAT[:count]))[744] == HEAT[1]
    assert load(csv("Month,Heating (W)", HOURS[:count] + 1, HEAT[:count]))[744] == HEAT[1]
    assert "read as months" in inputs(operation={"load": HEAT[:count]}).warnings[0]


def test_other_counts_of_rows_that_need_not_be_months():
    assert "read as months" in read(csv("Heating (W)", HEAT[:180])).warnings[0]
    assert "no whole number of years" in refusal(read, csv("Hour,Heating (W)", HOURS[:12], HEAT[:12])).cause


def test_a_unit_that_another_column_contradicts_is_not_listed():
    error = refusal(read, csv("Heating (kWh),Cooling", KWH, KWH))
    assert ([one.keys for one in error.readings], error.suggested) == ([{"unit": "kWh"}], None)


def test_undated_rows_may_be_years_or_shorter_steps():
    text = csv("Extraction (W)", np.repeat(NET, 2))
    assert "2 times too small" in read(text, {"years": 3}).warnings[0]
    np.testing.assert_allclose(load(text, minutes=30), NET, atol=1e-6)
    assert "30 minutes" in read(text, {"years": 2}).warnings[0]
    assert not read(text, step="hour").warnings


def test_hot_water_counts_for_a_building_and_is_otherwise_a_warning():
    text = csv("Heating [kW],Cooling [kW],SWW [kW],Total [kW]", *([kw] * 12 for kw in (6, 1, 4, 11)))
    ground = read(text)
    assert ground.case.operation.load[0] == 5000
    assert "'SWW [kW]', with 35.0 MWh" in ground.warnings[0]
    assert (load(text, hot_water="SWW")[0], read(text, hot_water="SWW").warnings) == (9000, ())
    run = {"cop": 4, "eer": 5, "hot_water_cop": 2}
    for keys in ({}, {"extraction": ["Heating", "SWW"], "injection": 2}, {"extraction": 1, "injection": 2}):
        building = read(text, run, **keys)
        assert (building.case.operation.load[0], building.warnings) == (4500 + 2000 - 1200, ())
    assert load(text, run, hot_water=[])[0] == 4500 - 1200
    assert "SWW" in read(text, run, column="Total", positive="extraction").warnings[0]


def test_other_energy_that_is_left_out_is_a_warning():
    text = csv("Heating (W),Cooling (W),Ventilation (W)", HEAT, COOL, [1000] * 8760)
    assert "'Ventilation (W)', with 8.76 MWh" in read(text).warnings[0]
    assert f"'Cooling (W)', with {COOL.sum() / 1e6:.3g} MWh" in read(text, extraction=1).warnings[0]
    pool = csv("Heating,Cooling,Pool", HEAT, COOL, [1000] * 8760)
    assert "'Pool', with 8.76 MWh" in read(pool, unit="W").warnings[0]
    assert "never falls" in read(csv("Heating (kWh)", np.cumsum(HEAT) / 1e3)).warnings[0]
    assert "ground's load" in read(csv("Extraction (W)", HEAT), {"cop": 4}).warnings[0]


def test_energyplus_with_design_days_and_a_daily_column():
    days = ["01/21", "01/21", "07/21", *pd.date_range("2023", periods=365).strftime("%m/%d")]
    stamps = [f" {day}  {hour:02}:00:00" for day in days for hour in range(1, 25)]
    header = "Date/Time,Site Day Type Index [](Daily),Heating:Facility [J](Hourly)"
    text = csv(header, stamps, ([""] * 23 + [3]) * 368, [*[9e9] * 72, *(3600 * HEAT)])
    result = read(text)
    np.testing.assert_allclose(result.case.operation.load, HEAT)
    assert noted(result, "first 72 rows are design days")
    lines = text.split("\n")
    assert refusal(read, "\n".join(lines[:500] + lines[501:])).place == "f, line 501"


def test_eeds_hourly_file():
    text = csv("1 1000\ndateformat ymd\ndateseparator -\ndate 2022-01-01", -NET / 1e3)
    np.testing.assert_allclose(load(text, **offered(refusal(read, text))), NET)


@pytest.mark.parametrize("index", [False, True])
def test_pandas_header(index):
    text = pd.Series(NET).to_csv(index=index)
    for keys in ({}, {"column": "0"}, {"column": 1 + index}):
        np.testing.assert_array_equal(load(text, unit="W", positive="extraction", **keys), NET)
    assert load(csv("", [0, *NET[1:]]), unit="W").tolist() == [0, *NET[1:]]


@pytest.mark.parametrize(("header", "digits"), [("Date", 6), ("Zeit", 2), ("", 4)])
def test_dates_as_a_spreadsheets_serials(header, digits):
    serials = np.round(45292 + np.arange(8784) / 24, digits)  # from 1 January 2024
    leap = np.insert(NET, 1416, [5] * 24)
    np.testing.assert_array_equal(load(csv(f"{header},Load (W)", serials, leap)), NET)


def test_days_and_months_as_serials():
    days = load(csv("Date,Load (kWh)", 44927 + np.arange(365), 24 * NET[:365]))
    np.testing.assert_allclose(days[::24], 1e3 * NET[:365])
    firsts = 45108 + np.cumsum([0, 31, 31, 30, 31, 30, 31, 31, 29, 31, 30, 31])
    assert noted(read(csv("Month,Load (kWh)", firsts, KWH)), "on 1 July")


def test_free_cooling():
    assert inputs(operation={"load": -2000, "eer": 99999}).case.operation.load[0] == pytest.approx(-2000.02)


@pytest.mark.parametrize(
    ("header", "keys", "lasting"),
    [
        ("Heating (kWh),Cooling (kWh),Peak heat (kW),Duration (h),Peak cool (kW),Duration (h)", {}, (3, 2)),
        ("Entzug [kWh],Eintrag [kWh],Spitze Entzug [kW],Dauer,Spitze Eintrag [kW],Dauer", {}, (3, 2)),
        (
            "Heating (kWh),Cooling (kWh),Max heating (kW),Dauer,Max cooling (kW),Dauer",
            {"peak_hours": 4},
            (4, 4),
        ),
        (
            "Heating (kWh),Cooling (kWh),Peak heat (kW),Duration [h/day],Peak cool (kW),Duration per day (h)",
            {},
            (3, 2),
        ),
        (
            "Heating (kWh),Cooling (kWh),Max heating (kW),Cooling duration,Max cooling (kW),Heating duration",
            {},
            (2, 3),
        ),
        (
            "Heating (kWh),Cooling (kWh),a,b (K),c,d (K)",
            {"peak_extraction": 3, "peak_injection": "c", "peak_unit": "kW"},
            (6, 6),
        ),
    ],
)
def test_monthly_peaks_in_columns(header, keys, lasting):
    result = read(csv(header, KWH, [300] * 12, [15] * 12, [3] * 12, [9] * 12, [2] * 12), **keys)
    watts = result.case.operation.load
    np.testing.assert_allclose(np.add.reduceat(watts, [0, *ENDS[:-1]]), 1e3 * (KWH - 300))
    assert ((watts == 15e3).sum() / 12, (watts == -9e3).sum() / 12) == lasting
    assert (watts[ENDS - 1] == 15e3).all()
    assert (result.warnings, result.case.operation.missing_peaks()) == ((), None)


def test_peaks_that_are_unclear_or_impossible():
    both = csv("Heating (kWh),Cooling (kWh),Peak (kW)", KWH, KWH, [15] * 12)
    assert "which peak" in refusal(read, both).cause
    assert "means of injection" in read(both, peak_extraction=3).case.operation.missing_peaks()
    assert "22.8 MWh" in refusal(read, csv("Heating,Peak", KWH, [15] * 12)).cause
    assert "unit of power" in refusal(read, csv("Heating (kWh),Peak", KWH, [15] * 12)).cause
    assert "its mean is 6.05 kW" in refusal(read, csv("Heating (kWh),Peak (kW)", KWH, [5] * 12)).cause
    assert "not months" in refusal(read, csv("Heating (W)", HEAT), peak_hours=3).cause
    assert "no column of peaks" in refusal(read, csv("Heating (kWh)", KWH), peak_hours=3).cause


@pytest.mark.parametrize(
    ("source", "kind"),
    [
        (5000.0, "a constant"),
        (KWH, "monthly means"),
        (NET[:365], "daily means"),
        (np.repeat(KWH, np.diff(ENDS, prepend=0)), "monthly means"),
        (np.repeat(NET[:365], 24), "daily means"),
        (NET, None),
        (0.0, None),
    ],
)
def test_missing_peaks_are_told_from_the_source_or_the_series(source, kind):
    warning = inputs(operation={"load": source}).case.operation.missing_peaks()
    assert (warning and re.match("The load is (.*?),", warning)[1]) == kind


SUMMER = np.roll(HEAT, 4380)
WATER = 300 + 100 * (HOURS**2 % 7)


@pytest.mark.parametrize(
    ("header", "watts"), [("Load (W)", SUMMER), ("Klimatyzacja (W)", SUMMER), ("Klimatyzacja (W)", HEAT)]
)
def test_an_assumed_sign_is_a_warning(header, watts):
    (warning,) = read(csv(header, watts), {"cop": 4}).warnings
    assert "positive is assumed" in warning
    assert f"{HEAT.sum() / 1e6:.1f} MWh" in warning
    assert ("April to September" in warning) == (watts is SUMMER)
    assert not read(csv(header, watts), positive="injection").warnings


def test_a_sign_that_the_header_or_the_seasons_bear_out_is_no_warning():
    assert not read(csv("Net load (W)", NET)).warnings
    for header in ("Klimatisierung (W)", "Prozesskälte (W)"):
        result = read(csv(header, SUMMER), {"eer": 5})
        np.testing.assert_allclose(result.case.operation.load, -1.2 * SUMMER)
        assert not result.warnings


def test_columns_that_may_hold_heat_are_warnings_in_any_language():
    assert "'Basen', with a sum" in read(csv("Heating (W),Basen", HEAT, WATER)).warnings[0]
    assert "'Basen', with a sum" in read(csv("Heating (W),Basen", HEAT, WATER), extraction=1).warnings[0]
    faulty = csv("Heating (W),Basen (W)", HEAT, ["#N/A", *WATER[1:]])
    assert "'Basen (W)', with 4.38" in read(faulty, extraction=1).warnings[0]
    plain = csv("id,Year,Heating (W),Wind (m/s),Temperature", HOURS, [2021] * 8760, HEAT, WATER, WATER)
    assert not read(plain).warnings


def test_the_parts_of_a_total_are_not_left_out_and_not_to_be_added_again():
    text = csv("Wärme gesamt (W),Raumwärme (W),Trinkwarmwasser (W)", HEAT + WATER, HEAT, WATER)
    result = read(text, extraction=1)
    np.testing.assert_allclose(result.case.operation.load, HEAT + WATER)
    assert not result.warnings
    (warning,) = read(text, extraction=1, hot_water=3).warnings
    assert f"counted twice, with {WATER.sum() / 1e6:.3g} MWh" in warning
    assert not read(text, extraction=2, hot_water=3).warnings


def test_round_off_below_zero_is_no_second_sign():
    def building(low):
        return read(csv("Heating (W),Hot water (W)", [-0.4, *HEAT[1:]], [low, *WATER[1:]]), {"cop": 4})

    result = building(-0.4)
    np.testing.assert_allclose(result.case.operation.load, 0.75 * np.append(0, (HEAT + WATER)[1:]))
    assert (noted(result, "round-off"), result.warnings) == (True, ())
    assert "both signs" in refusal(building, -200).cause


def test_a_minor_month_may_contradict_its_peak():
    def monthly(june_kwh, june_kw):
        energy = [*KWH[:5], june_kwh, *KWH[6:]]
        return read(csv("Heating (kWh),Peak (kW)", energy, [*[15] * 5, june_kw, *[15] * 6]))

    result = monthly(0, 2)
    june = result.case.operation.load[ENDS[4] : ENDS[5]]
    assert june.tolist() == [0] * 714 + [2000] * 6
    assert (noted(result, "The peak is taken, with 12.0 kWh"), result.warnings) == (True, ())
    np.testing.assert_allclose(monthly(720, 0.5).case.operation.load[ENDS[4] : ENDS[5]], 1000)
    assert "June has 0 kWh" in refusal(monthly, 0, 14).cause


@pytest.mark.parametrize(("rows_an_hour", "counts_an_hour"), [(1, 1), (4, 1), (1, 3600)])
def test_a_row_at_time_zero(rows_an_hour, counts_an_hour):
    times = np.arange(8760 * rows_an_hour + 1) * counts_an_hour / rows_an_hour
    result = read(csv("TIME,Heating (W)", times, [*np.repeat(HEAT, rows_an_hour), 0]))
    np.testing.assert_allclose(result.case.operation.load, HEAT, atol=1e-6)
    assert not result.warnings


@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
def test_a_clock_may_slip_by_a_minute_but_not_by_ten(zone):
    def slipping(minutes):
        times = pd.date_range("2021", periods=8760, freq="h", tz=zone)
        times -= pd.to_timedelta(minutes * (HOURS >= 100), "min")
        return read(csv("Time,Heating (W)", times.strftime("%F %T"), HEAT))

    np.testing.assert_array_equal(slipping(1).case.operation.load, HEAT)
    assert refusal(slipping, 10).place == "f, line 102"
