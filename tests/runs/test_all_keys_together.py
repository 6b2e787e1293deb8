"""One small site in longitude and latitude with most features at once, from a plan to its capacities."""

import csv

import numpy as np
import pytest
import shapely
from pyproj import Geod
from scenario_helpers import scenario

import geostudy

EARTH = Geod(ellps="WGS84")
ORIGIN = 9.0, 48.0
PRICES = {"drilling": 70, "borehole": 800, "trench": 60, "electricity": 0.3, "backup": 0.12, "interest": 3}
SEWER = [(0, 9), (30, 9)]
MANIFOLD = 15, 20


def in_degrees(x, y):
    return list(EARTH.fwd(*ORIGIN, np.degrees(np.arctan2(x, y)), np.hypot(x, y))[:2])


def in_metres(longitude, latitude):
    bearing, _, distance = EARTH.inv(*ORIGIN, longitude, latitude)
    return distance * np.sin(np.radians(bearing)), distance * np.cos(np.radians(bearing))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    site = scenario(
        ground={"gradient": 0.02, "groundwater": {"darcy_velocity": 3.0, "direction": 90.0}},
        plot={
            "crs": "EPSG:4326",
            "boundary": [in_degrees(*corner) for corner in [(0, 0), (30, 0), (30, 20), (0, 20)]],
            "setback": 1,
            "keep_clear": {"line": [in_degrees(*point) for point in SEWER], "setback": 4},
            "manifold": in_degrees(*MANIFOLD),
        },
        boreholes={
            "length": None,
            "max_depth": 90,
            "length_step": 1,
            "drilled": [[*in_degrees(3, 17), 60]],
            "pipe": {"grout_conductivity": 1.5},
        },
        building={"heating_kwh": 20_000, "peak_heating_kw": 10, "cooling_kwh": 1500, "peak_cooling_kw": 4},
        operation={
            "years": 2,
            "load": None,
            "cop": 4,
            "eer": 10,
            "fluid": "ethylene glycol",
            "concentration": 0.25,
            "temperature_difference": 3,
            "leaving_limits": [-2, 30],
            "monthly_limits": [3, 25],
            "load_margin": 5,
            "cooling_capacity_kw": 3,
            "regeneration": 20,
        },
        costs=PRICES,
        search={"restarts": 0},
        output={"map_points": 2},
    )
    out = tmp_path_factory.mktemp("plan")
    geostudy.plan(site, out, figures=False)
    return out


def test_the_drillers_table_keeps_the_rules_and_gives_the_investment(folder):
    found = geostudy.open_result(folder).summary
    with (folder / "drilling.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    entries = [in_metres(float(row["entry_longitude"]), float(row["entry_latitude"])) for row in rows]
    assert shapely.LineString(SEWER).distance(shapely.MultiPoint(entries[1:])) > 3.98
    assert max(float(row["final_depth (m)"]) for row in rows) <= 90

    joined = [MANIFOLD]
    trench = 0.0
    while entries:  # Prim's algorithm
        metres, nearest = min(
            (np.hypot(*np.subtract(one, other)), one) for one in entries for other in joined
        )
        trench += metres
        joined.append(nearest)
        entries.remove(nearest)
    new = [float(row["length_from_surface (m)"]) for row in rows if row["already_drilled"] == "no"]
    assert found["investment"] == pytest.approx(70 * sum(new) + 800 * len(new) + 60 * trench, abs=3)


def test_the_planned_field_carries_all_heating_and_a_shorter_one_just_its_capacity(folder):
    assert geostudy.cover(folder, figures=False).summary["heating_share"] == 1
    short = geostudy.runs.scenario_for("cover", folder, {"boreholes.length": 40})
    covered = geostudy.cover(short, figures=False)
    assert 0 < covered.summary["heating_share"] < 1

    def keeps_the_limits(kilowatts):
        given = covered.scenario.changed({"operation.capacity_kw": kilowatts})
        found = geostudy.simulate(given, figures=False).summary
        (under_margin,) = [one for one in found["findings"] if one["key"] == "operation.load_margin"]
        return found["margin"] >= 0 and not under_margin["matters"]

    capacity = covered.summary["heating_capacity_kw"]
    assert keeps_the_limits(capacity)
    assert not keeps_the_limits(1.01 * capacity)
