"""A key that is given takes effect, or the run says why not."""

import pytest

import geostudy
from geostudy import runs

FIELD = {
    "model": "design",
    "ground": {"conductivity": 2.0, "heat_capacity": 2.3e6, "temperature": 12.0},
    "boreholes": {"positions": [[1, 1], [9, 1]], "length": 100.0, "buried_depth": 2, "radius": 0.07},
    "operation": {"years": 1, "load": 3000.0, "mean_limits": [0, 30]},
    "output": {"map_points": 2},
}
PLOT = {"plot.boundary": [[0, 0], [10, 0], [10, 2], [0, 2]], "boreholes.positions": None}


def left_over(command, changes):
    found = runs.run(command, geostudy.load_scenario(FIELD, changes), figures=False).summary["findings"]
    return {one["key"]: one["text"] for one in found if one["kind"] == "left over"}


@pytest.mark.parametrize(
    ("command", "changes", "key", "allowed"),
    [
        ("plan", PLOT, "max_length", 118),
        ("size", {}, "max_length", 118),
        ("size", {"boreholes.max_length": 110}, "max_depth", 110),
    ],
)
def test_of_the_greatest_length_and_depth_the_looser_is_named(command, changes, key, allowed):
    ((named, text),) = left_over(
        command, {"boreholes.max_length": 250, "boreholes.max_depth": 120} | changes
    ).items()
    assert named == f"boreholes.{key}" and f"allows {allowed} m" in text


def test_each_key_that_lacks_what_it_needs_is_named_and_no_default():
    lacking = {
        "boreholes.max_length": 90,
        "boreholes.max_tilt": 10,
        "boreholes.deviation": 2,
        "plot.setback": 3,
        "plot.min_spacing": 6,
        "ground.coldest_day": 40,
        "operation.fluid_temperature": 5,
        "operation.other_loss_kpa": 30,
        "operation.pump_efficiency": 0.3,
    }
    assert left_over("simulate", lacking).keys() == lacking.keys()
    met = {"plot.boundary": PLOT["plot.boundary"], "ground.seasonal_amplitude": 5, "plot.setback": 0.5}
    met["boreholes.pipe"] = {"grout_conductivity": 1.5, "inlets": "diagonal"}
    assert left_over("size", lacking | met).keys() == {"boreholes.max_tilt", "boreholes.pipe.inlets"}
