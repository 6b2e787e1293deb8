"""Write the book's tables on demand: what totals and peaks cost, and the heat pump against GHEtool.

Usage: demand.py PYTHON, where PYTHON is that of an environment with GHEtool. Without it, only the first.
"""

import json
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

import geostudy
from geostudy.design.data.months import MONTH_STARTS
from geostudy.design.demand import Demand
from geostudy.design.simulation import Simulation
from geostudy.design.sizing import shortest_length
from geostudy.files.inputs import build_case

ROOT = Path(__file__).parents[2]
DATA = Path(os.environ.get("GEOSTUDY_REFERENCE_DATA", ROOT.parent / "shared" / "data"))
WAYS = ("heating", "cooling", "hot_water")
# Each file, and a lattice at 7 m for which the boreholes come out near 100 m.
BUILDINGS = {
    "Office, Atlanta": ("loads/ghedesigner_Atlanta_Office_Building_Loads.csv", 12, 11),
    "GHEDesigner's four years": ("loads/ghedesigner_Multiyear_Loading_Example.csv", 5, 5),
    "Auditorium": ("loads/ghetool_auditorium.csv", 3, 3),
    "GHEtool's hourly example": ("loads/ghetool_hourly_profile.csv", 10, 10),
    "Swimming pool": ("loads/ghetool_swimming_pool.csv", 26, 26),
    "Sizing test 2": ("reference/ahmadfard2019/test2.csv", 9, 9),
    "Sizing test 4": ("reference/ahmadfard2019/test4.csv", 7, 7),
}
COP = [[-5, 3.4], [0, 3.9], [5, 4.5], [10, 5.2], [15, 6.0]]
EER = [[10, 9.0], [20, 7.0], [30, 5.0], [40, 3.6]]
HOT_WATER_COP = [[-5, 2.3], [5, 2.9], [15, 3.6]]
GHETOOL = """
import json, sys
import numpy as np
import GHEtool as ghe
given = json.load(sys.stdin)
cop, eer, water = (np.array(given[key]) for key in ("cop", "eer", "hot_water_cop"))
heating, cooling, hot_water = (np.array(given[key]) / 1e3 for key in ("heating", "cooling", "hot_water"))
load = ghe.HourlyBuildingLoad(
    heating, cooling, 20, ghe.COP(cop[:, 1], cop[:, 0]), ghe.EER(eer[:, 1], eer[:, 0]),
    hot_water, ghe.COP(water[:, 1], water[:, 0]),
)
field = ghe.Borefield(load=load)
field.ground_data = ghe.GroundConstantTemperature(2.0, 12.0, 2.3e6)
field.create_rectangular_borefield(*given["lattice"], 7, 7, given["length"], 2, 0.07)
field.Rb = 0.1
field.calculation_setup(atol=0.002)
field.calculate_temperatures(hourly=True)
fluid = field.results.peak_injection
electricity = load.yearly_electricity_consumption.mean() / 1e3
print(json.dumps([fluid.min(), fluid.max(), load.SCOP_total, load.SEER, electricity]))
"""


def case(columns, rows, length=1500.0, building=None, **operation):
    positions = [[7 * i, 7 * j] for i in range(columns) for j in range(rows)]
    table = {
        "model": "design",
        "ground": {"conductivity": 2.0, "heat_capacity": 2.3e6, "temperature": 12.0},
        "boreholes": {"positions": positions, "length": length, "resistance": 0.1},
        "operation": {"years": 20, "cop": 4.0, "eer": 5.0, "entering_limits": [0, 30]} | operation,
    }
    return build_case(geostudy.load_scenario(table | ({"building": building} if building else {}))).case


def load_of(name):
    return {"file": str(DATA / name)} | ({} if "ghedesigner" in name else {"unit": "kW"})


def spread_rows():
    """Each hourly load sized as it is, and from its totals and peaks, with everything else the same."""
    yield "Building", "Limit", "Hourly", "Year and peak", "Months and peaks", "Monthly means"
    yield ("---",) * 6
    for title, (name, *lattice) in BUILDINGS.items():
        real = case(*lattice, load=load_of(name))
        years = {way: getattr(real.operation.demand, way).reshape(20, -1) / 1e3 for way in WAYS}
        months = {f"{way}_kwh": np.add.reduceat(kw.mean(axis=0), MONTH_STARTS) for way, kw in years.items()}
        outputs = {"heating": years["heating"] + years["hot_water"], "cooling": years["cooling"]}
        peaks = {
            f"peak_{way}_kw": np.maximum.reduceat(kw.max(axis=0), MONTH_STARTS) for way, kw in outputs.items()
        }
        annual = {key: kwh.sum() for key, kwh in months.items()} | {
            key: kw.max() for key, kw in peaks.items()
        }
        for way in outputs:  # one year's brief peak may hold more than that month's mean energy
            peaks[f"peak_{way}_kw"] = np.minimum(
                peaks[f"peak_{way}_kw"], months[f"{way}_kwh"] + months["hot_water_kwh"] * (way == "heating")
            )
        hourly = shortest_length(real)
        length = hourly.case.borehole.length
        others = [
            shortest_length(case(*lattice, building=keys)).case.borehole.length / length - 1
            for keys in (annual, months | peaks, months)
        ]
        size = f"{lattice[0] * lattice[1]} × {length:.1f} m"
        yield (
            title,
            hourly.approach().side,
            size,
            *(f"{100 * more:+.0f} %".replace("-", "−") for more in others),
        )


def ghetool_rows(python):
    """GHEtool takes the COP at the mean fluid temperature. A huge flow makes that our entering one too."""
    yield "Building", "Tool", "Coldest, °C", "Warmest, °C", "Seasonal COP", "Seasonal EER", "MWh a year"
    yield ("---",) * 7
    curves = {"cop": COP, "eer": EER, "hot_water_cop": HOT_WATER_COP}
    for title, lattice, length, water in (
        ("Auditorium", (4, 4), 110, 2e3),
        ("GHEtool's hourly example", (15, 15), 110, 0),
    ):
        year = case(1, 1, years=1, load=load_of(BUILDINGS[title][0])).operation.demand
        series = {"heating": year.heating, "cooling": year.cooling, "hot_water": np.full(8760, float(water))}
        given = curves | {"lattice": lattice, "length": length} | {k: v.tolist() for k, v in series.items()}
        run = subprocess.run([python, "-c", GHETOOL], input=json.dumps(given), capture_output=True, text=True)
        if run.returncode:
            sys.exit(run.stderr)
        theirs = json.loads(run.stdout.splitlines()[-1])
        base = case(*lattice, length, load=0.0, flow=100, **curves)
        demand = Demand(*(np.tile(series[way], 20) for way in WAYS))
        operation = replace(
            base.operation, demand=demand, load=base.operation.heat_pump.supply(demand, 12).ground
        )
        ours = Simulation(replace(base, operation=operation))
        supply, fluid = ours.supply, ours.mean_fluid
        ours = [
            fluid.min(),
            fluid.max(),
            supply.seasonal_cop,
            supply.seasonal_eer,
            supply.electricity.sum() / 20e6,
        ]
        for name, tool, values in ((title, "geostudy", ours), ("", "GHEtool", theirs)):
            yield name, tool, *(f"{value:.2f}".replace("-", "−") for value in values)
        assert np.allclose(ours[2:], theirs[2:], rtol=0.01), (ours, theirs)


def write(stem, rows):
    text = "".join(f"| {' | '.join(row)} |\n" for row in rows)
    (ROOT / "book" / "tables" / f"{stem}.txt").write_text(text, encoding="utf-8")
    print(text)


if __name__ == "__main__":
    if not DATA.is_dir():
        sys.exit("Set GEOSTUDY_REFERENCE_DATA to the folder that book/outside-references.md describes.")
    write("demand", spread_rows())
    if sys.argv[1:]:
        write("heat-pump", ghetool_rows(sys.argv[1]))
