"""A building's demand and its heat pump: from the keys to hourly loads."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scenario_helpers import epw, inputs, noted, refusal

from geostudy.design.data.hourly import generic_year
from geostudy.design.demand import Demand, HeatPump
from geostudy.design.simulation import Simulation

HOURS = 24 * np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
ENDS = np.cumsum(HOURS)
HOUSE = {"heating_kwh": 18000, "peak_heating_kw": 9, "hot_water_kwh": 3000}
WINTER = np.array([4500.0, 4000, 3000, 1500, 500, 0, 0, 0, 500, 1500, 3000, 4000])


def build(building, files=None, **run):
    return inputs(files, building=building, operation={"load": None, "cop": 4, "eer": 5} | run)


def demand(building, files=None, **run):
    return build(building, files, **run).case.operation.demand


def months(watts):
    return np.add.reduceat(watts, ENDS - HOURS) / 1e3


def test_a_heat_pump_by_hand():
    pump = HeatPump(cop=((10, 5), (0, 4)), eer=10, hot_water_cop=2.5, capacity=((0, 5000), (10, 7000)))
    needs = Demand(
        np.array([9000.0, 4500, 1000, 0]), np.array([0.0, 0, 0, 2000]), np.array([1000.0, 0, 0, 500])
    )
    supply = pump.supply(needs, [-3, 5, 30, 20])
    np.testing.assert_allclose(supply.backup, [5000, 0, 0, 0])
    np.testing.assert_allclose(supply.electricity, [1000 + 400, 1000, 200, 200 + 200])
    np.testing.assert_allclose(supply.ground, [3000 + 600, 3500, 800, 300 - 2200])
    assert supply.seasonal_cop == pytest.approx(11000 / 2800)
    assert (supply.seasonal_eer, supply.backup_share) == pytest.approx((10, 5 / 16))
    assert (pump.varies, HeatPump(4, 5).varies) == (True, False)


def test_the_heat_pump_keys_reach_the_model():
    keys = {"cop": [[0, 4], [10, 5]], "eer": [[20, 7], [30, 5]], "hot_water_cop": 3, "capacity_kw": 6}
    operation = build(HOUSE, **keys).case.operation
    assert operation.heat_pump == HeatPump(((0, 4), (10, 5)), ((20, 7), (30, 5)), 3, 6000)
    assert build(HOUSE, capacity_kw=[[0, 6], [9, 8]]).case.operation.heat_pump.capacity == (
        (0, 6e3),
        (9, 8e3),
    )
    load = build(HOUSE, hot_water_cop=3).case.operation.load
    assert load.sum() == pytest.approx(18e6 * 3 / 4 + 3e6 * 2 / 3)
    assert build(HOUSE, capacity_kw=6).case.operation.load.max() == pytest.approx(4500)
    assert "no heat pump does" in build(HOUSE, cop=[[0, 5], [10, 4]]).warnings[0]


@given(st.floats(1, 8700), st.floats(1, 8760), st.floats(0, 0.9), st.sampled_from([0, 1, 6, 48]))
@settings(max_examples=20)
def test_a_year_has_exactly_its_energy_and_its_peak(heating, cooling, water, lasting):
    water *= (heating - 1) / 3
    keys = {"heating_kwh": 7 * (heating - water), "hot_water_kwh": 7 * water, "peak_heating_kw": 7}
    keys |= {"cooling_kwh": 3 * cooling, "peak_cooling_kw": 3, "peak_hours": lasting}
    made = demand(keys)
    sums = [made.heating.sum(), made.hot_water.sum(), made.cooling.sum()]
    np.testing.assert_allclose(
        sums, [7e3 * (heating - water), 7e3 * water, 3e3 * cooling], rtol=1e-7, atol=1e-6
    )
    np.testing.assert_allclose([(made.heating + made.hot_water).max(), made.cooling.max()], [7e3, 3e3])


def test_heating_starts_below_15_degrees_and_cooling_above_18():
    made = demand({"heating_kwh": 36000, "peak_heating_kw": 9, "cooling_kwh": 3000, "peak_cooling_kw": 4})
    outdoors = generic_year()
    assert outdoors[made.heating > 0].max() == pytest.approx(15, abs=0.02)
    assert outdoors[made.cooling > 0].min() == pytest.approx(18, abs=0.02)


@pytest.mark.parametrize("heating", [0, 1, WINTER], ids=["none", "annual", "monthly"])
def test_hot_water_never_hides_the_peak_of_cooling(heating):
    keys = {"cooling_kwh": 60000, "peak_cooling_kw": 30, "hot_water_kwh": 40000, "peak_heating_kw": 12}
    operation = build(keys | {"heating_kwh": heating}).case.operation
    assert operation.load.min() == pytest.approx(-30e3 * (1 + 1 / 5))
    assert months(operation.demand.hot_water) == pytest.approx(40000 * HOURS / 8760)


def test_a_house_heats_in_winter_and_holds_its_peak():
    result = build(HOUSE | {"cooling_kwh": 1500, "peak_cooling_kw": 4})
    made = result.case.operation.demand
    assert months(made.heating).argmax() == 0
    assert (months(made.cooling).argmax(), months(made.heating)[6] < 180) == (6, True)
    assert result.case.operation.load.min() == pytest.approx(-4000 * 1.2)
    assert noted(result, "generic temperate year (mean 10 °C, from −7 °C in January to 30 °C in August)")
    year = generic_year()
    assert np.round([year.mean(), year.min(), year.max()]).tolist() == [10, -7, 30]
    assert np.searchsorted(ENDS, [year.argmin(), year.argmax()]).tolist() == [0, 7]
    assert noted(result, "21.0 MWh of heat a year (peak 9 kW) and 1.5 MWh of cooling a year (peak 4 kW)")
    assert not result.warnings
    assert result.case.operation.missing_peaks() is None
    for lasting in (2, 48):
        full = demand({"heating_kwh": 12000, "peak_heating_kw": 9, "peak_hours": lasting}).heating == 9000
        longest = np.diff(np.flatnonzero(~full)).max() - 1
        assert lasting <= longest < lasting + 24


def test_the_weather_file_shapes_the_year():
    southern = np.roll(generic_year(), 4380)
    southern[4000] = 99.9
    result = build(HOUSE | {"weather": "w"}, {"w": epw(southern)})
    made = result.case.operation.demand
    assert (months(made.heating).argmax(), made.heating.sum()) == (6, pytest.approx(18e6))
    assert noted(result, "Testville")
    assert noted(result, "1 missing")
    leap = epw(np.insert(southern, 1416, np.full(24, -40)), leap=True)
    np.testing.assert_array_equal(demand(HOUSE | {"weather": "w"}, {"w": leap}).heating, made.heating)
    for text, words in (
        (epw(southern[:8000]), "8,000 different hours"),
        ("time,T\n1,5", "no EPW"),
        (epw(southern).replace("1999,3,1,1,0,?9?9,", "1999,3,1,1,0,?9?9,x"), "field 7"),
        (epw(np.where(np.arange(8760) < 100, 99.9, southern)), "100 hours on end"),
    ):
        error = refusal(build, HOUSE | {"weather": "w"}, {"w": text})
        assert (error.key, words in error.cause) == ("building.weather", True)


def test_months_keep_their_energy_and_end_on_their_peak():
    peaks = np.where(WINTER > 1000, 30.0, 0)
    cooling = np.full(12, 900.0)
    keys = {"heating_kwh": WINTER, "peak_heating_kw": peaks, "hot_water_kwh": 8760, "peak_hours": 12}
    result = build(keys | {"cooling_kwh": cooling, "peak_cooling_kw": np.full(12, 20.0)})
    made = result.case.operation.demand
    load = result.case.operation.load
    np.testing.assert_allclose(
        [months(s) for s in (made.heating, made.cooling, made.hot_water)], [WINTER, cooling, HOURS]
    )
    np.testing.assert_allclose(load[ENDS[0] - 12 : ENDS[0]], 30e3 * 0.75)
    assert (np.isclose(load[: ENDS[0]], 22.5e3).sum(), np.isclose(load[: ENDS[0]], -24e3).sum()) == (12, 12)
    assert made.heating[ENDS[0] - 13] == pytest.approx(4500e3 / 744)
    assert load[ENDS[6] - 1] == pytest.approx(-24e3)
    assert result.case.operation.missing_peaks() is None


def test_a_year_and_months_mix():
    made = demand({"heating_kwh": WINTER, "peak_heating_kw": 30})
    assert made.heating[ENDS[[0, 2]] - 1] == pytest.approx([30e3, 20e3])
    peaks = [30, 25, 20, 10, 5, 0, 0, 0, 5, 10, 20, 25]
    made = demand({"heating_kwh": 40000, "peak_heating_kw": peaks})
    assert made.heating.sum() == pytest.approx(40e6)
    assert made.heating[ENDS[:5] - 1] == pytest.approx(1e3 * np.array(peaks[:5]))
    made = demand({"hot_water_kwh": 3000, "peak_heating_kw": 9})
    assert (made.hot_water.sum(), made.hot_water.max()) == pytest.approx((3e6, 9e3))


def test_a_peak_that_the_month_cannot_afford_is_shortened_openly():
    result = build({"heating_kwh": [100] * 12, "peak_heating_kw": [30] + [0] * 11})
    assert (result.case.operation.demand.heating == 30e3).sum() == 3
    assert any("3 h in January" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("building", "run", "key", "words"),
    [
        (HOUSE | {"peak_heating_kw": 2}, {}, "building.peak_heating_kw", "a year has 8,760"),
        ({"heating_kwh": 8, "peak_heating_kw": 9}, {}, "building.peak_heating_kw", "kWh and kW"),
        (HOUSE | {"peak_cooling_kw": 4}, {}, "building.peak_cooling_kw", "kWh and kW"),
        ({"heating_kwh": 18000}, {}, "building.peak_heating_kw", "is missing"),
        ({"heating_kwh": WINTER, "peak_heating_kw": 5}, {}, "building.peak_heating_kw", "mean is 6.05 kW"),
        ({"heating_kwh": WINTER, "peak_heating_kw": [30] * 12}, {}, "building.peak_heating_kw", "June"),
        ({"heating_kwh": 3e4, "peak_heating_kw": [9] + [1] * 11}, {}, "building.heating_kwh", "14,712"),
        (HOUSE | {"hot_water_kwh": [7000] + [0] * 11}, {}, "building.peak_heating_kw", "hot water"),
        ({"heating_kwh": [1] * 11}, {}, "building.heating_kwh", "12"),
        ({"heating_kwh": -1}, {}, "building.heating_kwh", "between 0"),
        ({"peak_heating_kw": 9}, {}, "building.heating_kwh", "is missing"),
        (HOUSE, {"cop": None}, "operation.cop", "is missing"),
        ({"cooling_kwh": WINTER}, {"eer": None}, "operation.eer", "is missing"),
        (HOUSE, {"load": 5}, "operation.load", "beside [building]"),
        (HOUSE, {"cop": [[0, 4], [0, 5]]}, "operation.cop", "its own temperature"),
        (HOUSE, {"cop": [[4, 0], [5, 10]]}, "operation.cop.1.2", "between 1"),
        (HOUSE, {"first_month": 13}, "operation.first_month", "12"),
    ],
)
def test_contradictions_are_refused(building, run, key, words):
    error = refusal(build, building, **run)
    assert (error.key, words in error.cause) == (key, True), error


def test_watts_for_kilowatts_are_warned_of():
    assert "Are they in kWh and kW?" in build(HOUSE | {"peak_heating_kw": 9000}).warnings[0]


def test_the_first_month_turns_every_load():
    january = build(HOUSE, years=2).case.operation
    other = {"positions": [[30, 0]], "length": 80, "load": WINTER}
    run = {"load": None, "cop": 4, "first_month": 9, "years": 2}
    case = inputs(building=HOUSE, operation=run, neighbours=[other]).case
    np.testing.assert_array_equal(case.operation.load, np.roll(january.load, -ENDS[7]))
    assert (case.operation.start, case.neighbours[0].load[0]) == (3600 * ENDS[7], WINTER[8])
    dated = "month,load (W)\n" + "".join(f"{month},{month}\n" for month in np.roll(np.arange(1, 13), 3))
    assert inputs({"f": dated}, operation={"load": "f", "first_month": 2}).case.operation.load[0] == 2


def test_a_run_of_eed():
    """EED 4.20 gives 6.91 and 22.4 °C for the mean fluid temperature in year 25."""
    heating = 131e3 * np.array([0.225, 0.2, 0.125, 0.05, 0, 0, 0, 0, 0, 0.075, 0.125, 0.2])
    building = {"heating_kwh": heating, "cooling_kwh": 98e3 * np.array([0] * 5 + [0.2, 0.4, 0.4] + [0] * 4)}
    building |= {
        "peak_heating_kw": 160 * np.eye(12)[0],
        "peak_cooling_kw": 160 * np.eye(12)[7],
        "peak_hours": 8,
    }
    run = {"load": None, "years": 25, "first_month": 9, "cop": 4, "eer": 99999}
    case = inputs(
        building=building,
        ground={"conductivity": 1.4, "heat_capacity": 2.83e6, "temperature": 9.6, "heat_flux": 0.07},
        boreholes={"length": 147, "radius": 0.07, "resistance": 0.1271}
        | {"positions": [[7 * i, 7 * j] for i in range(5) for j in range(8)]},
        operation=run | {"flow": 2.07 / 40, "specific_heat": 3930},
    ).case
    last = Simulation(case).mean_fluid[-8760:]
    assert (last.min(), last.max()) == pytest.approx((6.91, 22.4), abs=0.3)
