"""Every unit against a value worked out apart from the package's factors, and units read whole."""

import numpy as np
import pytest
from scenario_helpers import inputs, noted, refusal

from geostudy.files.schema.units import ENERGY_UNITS, LENGTH_UNITS, POWER_UNITS, unit_in

# NIST Special Publication 811, appendix B, with the International Table's Btu.
WATTS = {"W": 1, "kW": 1000, "MW": 1_000_000, "Btu/h": 0.2930711, "kBtu/h": 293.0711}
JOULES = {"J": 1, "kJ": 1000, "MJ": 1_000_000, "GJ": 1_000_000_000}
JOULES |= {"Wh": 3600, "kWh": 3_600_000, "MWh": 3.6e9, "GWh": 3.6e12}
JOULES |= {"Btu": 1055.056, "kBtu": 1_055_056, "MMBtu": 1.055056e9}
METRES = {"m": 1, "mm": 0.001, "cm": 0.01, "km": 1000, "ft": 0.3048, "inch": 0.0254}
JANUARY = 31 * 86400


def read(header, cell="1", **keys):
    return inputs({"f": header + f"\n{cell}" * 12}, operation={"load": {"file": "f", **keys}})


def january(*args, **keys):
    return read(*args, **keys).case.operation.load[0]


def test_the_tables_here_hold_every_unit():
    assert (set(WATTS), set(JOULES), set(METRES)) == (set(POWER_UNITS), set(ENERGY_UNITS), set(LENGTH_UNITS))


@pytest.mark.parametrize(("unit", "watts"), [*WATTS.items(), *((u, j / JANUARY) for u, j in JOULES.items())])
def test_a_unit_of_load_wherever_it_stands(unit, watts):
    found = [
        january(f"Heating [{unit}]"),
        january(f"heating_{unit.lower()}"),
        january(f"Heating\n{unit}"),
        january(f"Demand in {unit}\nHeating"),
        january("Heating", f"1 {unit}"),
        january("Heating", unit=unit),
    ]
    np.testing.assert_allclose(found, watts, rtol=1e-6)


@pytest.mark.parametrize(("period", "seconds"), [("s", 1), ("h", 3600), ("day", 86400), ("week", 604800)])
def test_every_energy_over_a_time(period, seconds):
    for unit, joules in JOULES.items():
        assert january(f"Heating ({unit}/{period})", "0.001") == pytest.approx(
            joules / seconds / 1e3, rel=1e-6
        )


@pytest.mark.parametrize(("unit", "metres"), METRES.items())
def test_a_unit_of_length(unit, metres):
    for text, keys in ((f"x ({unit}),y ({unit})\n3,4", {}), ("x,y\n3,4", {"unit": unit})):
        case = inputs({"f": text}, boreholes={"positions": {"file": "f", **keys}}).case
        np.testing.assert_allclose(case.positions, [[3 * metres, 4 * metres]])


@pytest.mark.parametrize(("unit", "watts"), WATTS.items())
def test_a_unit_of_peaks(unit, watts):
    for header, keys in ((f"Peak ({unit})", {}), ("Peak", {"peak_unit": unit})):
        load = read(f"Heating (Wh),{header}", f"{100 * watts},1", **keys).case.operation.load
        assert load.max() == pytest.approx(watts, rel=1e-6)


@pytest.mark.parametrize(
    ("header", "watts"),
    [
        ("Heating (kWh/d)", 1000 / 24),
        ("Heating per day (kWh)", 1000 / 24),
        ("Heizwärme kWh pro Tag", 1000 / 24),
        ("Heating [kWh d-1]", 1000 / 24),
        ("Heating\nkWh/day", 1000 / 24),
        ("Demand in kWh/day\nHeating (kWh)", 1000 / 24),
        ("Heating (kWh/month)", 1000 / 744),
        ("Mean heating per month (kW)", 1000),
        ("Demand per year\nHeating (kWh)", 1000 / 744),
        ("Energy in MWh\nHeating (kW)", 1000),
        ("Zone W heating [kW]", 1000),
        ("Heating coil (kW)", 1000),
        ("Wärmestrom (kW)", 1000),
        ("Load 15 min (kW)", 1000),
    ],
)
def test_a_unit_is_read_whole(header, watts):
    assert january(header) == pytest.approx(watts)


@pytest.mark.parametrize(
    ("header", "named"),
    [
        ("Load (W per borehole)", "W/borehole"),
        ("Load per borehole (W)", "W/borehole"),
        ("Entzug je Sonde [kW]", "kW/sonde"),
        ("Loads per borehole\nHeating (W)", "W/borehole"),
        ("Heating (W/m)", "W/m"),
        ("Heating [W m⁻²]", "W/m"),
        ("Heating (kWh/m²a)", "kWh/m2a"),
        ("Heating (kWh/a)", "kWh/year"),
        ("Heating (kW/h)", "kW/h"),
        ("Specific heating (W)", "per length or area"),
        ("Heating (mW)", "mW"),
        ("Heating (µW)", "μw"),
        ("Heating (therms)", "therms"),
        ("Heating (MBtu/h)", "mbtu/h"),
        ("Heating (kWh x 10)", "multiple of kWh"),
        ("Extraction of one borehole (W)", "W/borehole"),
        ("Heating [1000 W]", "multiple of W"),
        ("Heating (10³ kWh)", "multiple of kWh"),
        ("Demand in 1000 kWh\nHeating", "multiple of kWh"),
    ],
)
def test_a_unit_that_is_not_the_whole_load_is_refused_by_name(header, named):
    error = refusal(read, header)
    assert (named in error.cause, error.readings) == (True, ()), error
    overruled = read(header, unit="W")
    assert overruled.case.operation.load[0] == 1
    assert "0.00876 MWh" in overruled.warnings[0]


@pytest.mark.parametrize("title", ["Heat pump of 30 kW", "Energy in MWh, peaks in kW"])
def test_a_title_that_does_not_give_the_unit(title):
    assert "has no unit" in refusal(read, f"{title}\nHeating", "500").cause


def test_the_key_is_not_misread_either():
    assert [refusal(read, "Heating", unit=unit).key for unit in ("mW", "kW/h")] == ["operation.load.unit"] * 2
    assert january("Heating", unit="kwh/day") == pytest.approx(1000 / 24)
    assert noted(read("By month [MWh]\nHeating"), "taken from the title")


def test_daily_energy_in_monthly_rows_is_asked_about():
    readings = refusal(read, "Mean daily heating (kWh)").readings
    assert [reading.keys["unit"] for reading in readings] == ["kWh", "kWh/day"]


@pytest.mark.parametrize("row", ["{} kW;{} kW", "{}kW\t{}kW", '"{} kW","{} kW"', "{} kW   {} kW"])
def test_cells_that_all_carry_one_unit(row):
    header = row.replace("kW", "").replace("{} ", "{}").format("Cooling", "Heating")
    assert january(header, row.format("0,5", "2,5")) == 2000


def test_cells_in_several_units_are_refused():
    for odd in ("900 W", "900"):
        text = "Heating\n" + "2 kW\n" * 11 + odd
        assert refusal(inputs, {"f": text}, operation={"load": "f"}).key == "operation.load"


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        *((header, "ft") for header in ("Depth/ft", "z / ft", "H/ft", "d/ft", "DepthFt", "ft per borehole")),
        ("Length per borehole (m)", "m"),
        ("x_mm", "mm"),
        *((header, None) for header in ("q (W/m)", "W per ft", "Gradient K/m", "v (m/s)", "k [W/(m K)]")),
    ],
)
def test_a_slash_parts_a_name_from_its_unit_but_joins_two_units(header, unit):
    assert unit_in(header, LENGTH_UNITS) == unit
