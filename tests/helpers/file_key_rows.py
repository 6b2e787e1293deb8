"""From each key that says how to read a file to its effect.

A row gives a key a value. A measure must then take the expected value, to the row's `within`. Without the
key, the measure must differ or the scenario be refused. `runs/test_key_effects.py` runs the rows.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from map_files import collection, new_drawing, saved
from scenario_helpers import inputs, workbook
from scipy.special import exp1
from shapely import Point

from geostudy.design.resistance import Fluid
from geostudy.files.read.response_log import read_log
from geostudy.files.scenario import parse_scenario


class Row(NamedTuple):
    """`read` takes keys, and gives what `measure` looks at."""

    read: Callable
    key: str
    value: object
    measure: Callable
    expected: object
    within: float = 1e-6


def csv(header, *columns):
    rows = zip(*np.broadcast_arrays(*columns), strict=True)
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


def reader(section, key, content, name="f.csv", beside=None, **options):
    """Reads a case whose `key` is a file, with these `options` and those that it is called with."""

    def read(**keys):
        sections = {"boreholes": {"positions": [[0, 0]]}} | (beside or {})
        sections[section] = sections.get(section, {}) | {key: {"file": name, **options, **keys}}
        return inputs({name: content}, **sections).case

    return read


def drawing(**layers):
    document, space = new_drawing()
    for layer, point in layers.items():
        space.add_point(point, dxfattribs={"layer": layer})
    return saved(document)["f"]


points = partial(reader, "boreholes", "positions")
NUMBERED = points("a,b,c,d,e\n10,20,60,5,90\n30,50,70,8,100", x=1, y=2)
TILTED = "x,y,length,tilt,azimuth\n700000,5500000,60,10,100"
SHEETS = workbook(Old=[("x", "y"), (0, 0), (6, 0)], New=[("x", "y"), (0, 0), (9, 0)])
WELLS = collection((Point(10, 50), {"id": "A"}), (Point(10.001, 50), {"id": "B"}))
LAND = {"plot": {"boundary": [[-50, -50], [50, -50], [50, 50], [-50, 50]]}}
LOG = partial(reader, "ground", "profile", beside={"ground": {"temperature": None}})
READINGS = "a,b,c,d\n0,10,0,11\n100,12,200,15"
# Meridian convergence in UTM zone 32 at that place: 2.7704° east of the central meridian, at 49.619° north.
CONVERGENCE = np.degrees(np.arctan(np.tan(np.radians(2.7704)) * np.sin(np.radians(49.619))))


def count(case):
    return len(case.layout)


def spans(case):
    return np.ptp(case.layout, axis=0)


def profile(case):
    return np.ravel(case.ground.profile)


PLACES = {
    "TableFile": [
        Row(points("x,y\n0,0\n7,0", file="other.csv"), "file", "f.csv", spans, [7, 0]),
        Row(points(SHEETS, "f.xlsx"), "sheet", "New", spans, [9, 0]),
        Row(points("č,y\n0,0\n7,0".encode("cp1250"), x="č", y="y"), "encoding", "cp1250", spans, [7, 0]),
        Row(points("x;y\n0;0\n7,125;0"), "decimal", ".", spans, [7125, 0]),
        Row(points("x,y\n1,2\n0,0\n7,0"), "first_row", 3, spans, [7, 0]),
    ],
    "PointsFile": [
        Row(NUMBERED, "x", 3, spans, [10, 30]),
        Row(NUMBERED, "y", 4, spans, [20, 3]),
        Row(NUMBERED, "unit", "ft", spans, [20 * 0.3048, 30 * 0.3048]),
        Row(NUMBERED, "length", "c", lambda case: case.total_length, 130),
        Row(partial(NUMBERED, azimuth="e"), "tilt", "d", lambda case: case.paths.tilt, [5, 8]),
        Row(partial(NUMBERED, tilt="d"), "azimuth", "e", lambda case: case.paths.azimuth, [90, 100]),
        Row(points(TILTED), "angles", "gon", lambda case: case.paths.tilt, [9]),
        Row(
            points(TILTED, beside={"plot": {"crs": "EPSG:25832"}}, north="grid"),
            "north",
            "true",
            lambda case: case.paths.azimuth,
            [100 - CONVERGENCE],
            within=1e-4,
        ),
        Row(points(drawing(OLD=(0, 0), NEW=(9, 0)), "f.dxf"), "layer", "NEW", count, 1),
        Row(points(WELLS, "f.geojson"), "where", {"id": "B"}, count, 1),
    ],
    "ZoneFile": [
        Row(
            reader("plot", "no_go", "x,y\n20,20\n30,20\n30,30\n20,30", beside=LAND),
            "setback",
            2,
            lambda case: case.plot.no_go.area,
            100 + 4 * 10 * 2 + np.pi * 2**2,
            within=1e-2,
        )
    ],
    "ProfileFile": [
        Row(LOG(READINGS, depth=1, temperature=2), "depth", "c", profile, [0, 10, 200, 12]),
        Row(LOG(READINGS, depth=1, temperature=2), "temperature", "d", profile, [0, 11, 100, 15]),
    ],
}

loads = partial(reader, "operation", "load")
HOURLY = csv("a,b,c", np.full(8760, 900), 400, 100)
MONTHLY = csv("a,b,c,d", np.full(12, 900), 400, 5000, 3000)
PEAKS = loads(MONTHLY, extraction="a", injection="b", unit="W", peak_unit="W")
FEBRUARY_29 = csv("extraction (W)", np.where(np.arange(8784) // 24 == 59, 9000, 900))


def mean(case):
    return case.operation.load.mean()


def most(case):
    return case.operation.load.max()


def hours_at_the_peak(case):
    return np.isclose(case.operation.load[:744], 5000).sum()


LOADS = [
    Row(loads(HOURLY, extraction="a", unit="W"), "unit", "kW", mean, 9e5),
    Row(loads(HOURLY, extraction="a", unit="W"), "extraction", ["a", "b"], mean, 1300),
    Row(loads(HOURLY, extraction="a", unit="W"), "injection", "b", mean, 500),
    Row(loads(HOURLY, extraction="a", unit="W"), "hot_water", "c", mean, 1000),
    Row(loads(HOURLY, positive="extraction", unit="W"), "column", "b", mean, 400),
    Row(loads(HOURLY, column="a", unit="W"), "positive", "injection", mean, -900),
    Row(loads(FEBRUARY_29, start="2023-03-01"), "start", "2024-01-01", most, 900),
    Row(loads(csv("extraction (W)", np.tile([600, 200], 8760))), "minutes", 30, most, 400),
    Row(loads(csv("extraction (kWh)", np.full(365, 24)), step="hour"), "step", "day", mean, 1000),
    Row(partial(PEAKS, peak_injection="d"), "peak_extraction", "c", most, 5000),
    Row(
        partial(PEAKS, peak_extraction="c"),
        "peak_injection",
        "d",
        lambda case: case.operation.load.min(),
        -3000,
    ),
    Row(partial(PEAKS, peak_extraction="c"), "peak_unit", "Btu/h", most, 5000 * 0.29307107),
    Row(partial(PEAKS, peak_extraction="c"), "peak_hours", 3, hours_at_the_peak, 3),
]

# Two days of a line source of 50 W/m in ground of 2 W/(m K) and 10 °C, behind 0.1 m K/W.
HOURS = np.arange(1, 97) / 2
FLUID = 10 + 50 * (0.1 + exp1(0.07**2 * 2.3e6 / (4 * 2 * 3600 * HOURS)) / (4 * np.pi * 2))
TEST = csv("a,b,c,d,e,f,g,h", HOURS, 2 * HOURS, FLUID + 2, FLUID - 2, FLUID + 1, FLUID - 1, 5000, 0.3)
COLUMNS = {"time": "a", "time_unit": "h", "inlet": "c", "outlet": "d", "power": "g", "power_unit": "W"}
BY_FLOW = {"power": None, "power_unit": None, "flow": "h", "flow_unit": "kg/s"}


def response(**options):
    """The scenario of that test, with these options of its log."""
    table = {
        "model": "trt",
        "ground": {"heat_capacity": 2.3e6, "temperature": 10.0},
        "boreholes": {"length": 100.0, "radius": 0.07},
        "test": {"log": {"file": "f.csv"} | {k: v for k, v in (COLUMNS | options).items() if v is not None}},
    }
    return parse_scenario(table, "site", {"f.csv": TEST.encode()})


def log(**options):
    scenario = response(**options)
    return read_log(scenario.settings, scenario.files, []).log


def last_hour(log):
    return log.times[-1] / 3600


def warmer(log):
    return log.temperature[-1] - FLUID[-1]


def watts(log):
    return log.usual_power


def carried(flow):
    """The W that a flow in kg/s carries with the log's 4 K."""
    return 4 * flow * Fluid.named("water", 0.0, float(np.median(FLUID))).specific_heat


LOGS = [
    Row(log, "time", "b", last_hour, 96),
    Row(partial(log, time="b"), "time_unit", "min", last_hour, 96 / 60),
    Row(log, "inlet", "e", warmer, -0.5),
    Row(log, "outlet", "f", warmer, 0.5),
    Row(partial(log, inlet=None, outlet=None), "mean", "e", warmer, 1),
    Row(partial(log, power_unit="kW"), "power", "h", watts, 300),
    Row(log, "power_unit", "Btu/h", watts, 5000 * 0.29307107),
    Row(
        partial(log, **BY_FLOW | {"flow": "g", "flow_unit": "kg/h"}), "flow", "h", watts, carried(0.3 / 3600)
    ),
    Row(partial(log, **BY_FLOW), "flow_unit", "kg/h", watts, carried(0.3 / 3600)),
]

FILE_ROWS = PLACES | {"LoadFile": LOADS, "LogFile": LOGS}
