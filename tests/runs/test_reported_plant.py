"""A design keeps its limits under the margin's load, with the plant that its summary describes."""

import numpy as np
import pytest

import geostudy
from geostudy.design.data.months import MONTH_STARTS
from geostudy.design.simulation import Simulation
from geostudy.files.inputs import build_case
from geostudy.sweeps._cheapest import cheapest

SITE = {
    "model": "design",
    "ground": {"conductivity": 2.2, "heat_capacity": 2.3e6, "temperature": 10.0},
    "building": {"heating_kwh": 18_000, "peak_heating_kw": 9, "cooling_kwh": 2000, "peak_cooling_kw": 4},
    "boreholes": {"positions": [[0, 0], [5, 0]], "max_length": 250, "buried_depth": 2, "resistance": 0.1},
    "operation": {"years": 2, "cop": 4.5, "eer": 8, "fluid": "ethylene glycol", "concentration": 0.25},
    "output": {"map_points": 2},
}
PIPE = {"boreholes.resistance": None, "boreholes.pipe.grout_conductivity": 2.0}
PLOT = {"plot.boundary": [[0, 0], [12, 0], [12, 6], [0, 6]], "search.restarts": 0}
GIVEN = {"boreholes.length": 70, "boreholes.max_length": None}
COMMANDS = {
    "size": {},
    "plan": PLOT | {"boreholes.positions": None, "boreholes.max_length": 130},
    "cover": GIVEN,
}
LIMITS = {"mean": -1.5, "leaving": -3, "entering": 0, "monthly_leaving": 1}


def drawn(seed, curves):
    rng = np.random.default_rng(seed)
    on = list(LIMITS)[seed % len(LIMITS)]
    changes = {
        f"operation.{on}_limits": [LIMITS[on], 40],
        "operation.load_margin": rng.uniform(10, 25),
        "operation.temperature_difference": rng.uniform(3, 5),
    }
    if curves:
        changes["operation.cop"] = [[-5, 3.0], [10, 5.5]]
    features = (
        PIPE,
        {"operation.regeneration": rng.uniform(30, 80)},
        {"operation.capacity_kw": rng.uniform(7, 10)},
    )
    for feature in features:
        changes |= feature if rng.random() < 0.65 else {}
    if seed % 3 != 1:
        changes |= {"plot.boundary": PLOT["plot.boundary"], "surroundings.extraction": rng.uniform(30, 60)}
    return changes


def rebuilt(result, factor, length=None):
    """K past the limits under `factor` times the load, with plain keys for all that the summary gives."""
    found = result.summary
    changes = {f"building.{key}": factor * value for key, value in SITE["building"].items()}
    changes |= {
        "boreholes.positions": result.arrays["user_positions"].tolist(),
        "boreholes.length": length or found["length"],
        "operation.flow": found["flow"],
        "operation.load_margin": None,
    }
    if "heating_capacity_kw" in found:
        changes["operation.capacity_kw"] = found["heating_capacity_kw"]
        changes["operation.cooling_capacity_kw"] = found["cooling_capacity_kw"]
    for _ in range(6):  # the share is lowered until the reported source gives it
        solved = Simulation(build_case(result.scenario.changed(changes)).case)
        needed = solved.regeneration.max() / 1e3
        if not needed or needed < 1.001 * found["regeneration"]["power_kw"]:
            return solved.excess
        share = 100 * solved.case.operation.heat_pump.regeneration
        changes["operation.regeneration"] = share * found["regeneration"]["power_kw"] / needed
    raise AssertionError("no share suits the source")


@pytest.mark.parametrize("curves", [False, True], ids=["constant", "curves"])
@pytest.mark.parametrize(("command", "seed"), [("size", 0), ("size", 3), ("plan", 2), ("cover", 5)])
def test_the_reported_plant_just_keeps_the_limits_under_the_margin(command, seed, curves):
    changes = drawn(seed + 4 * curves, curves) | COMMANDS[command]
    result = getattr(geostudy, command)(geostudy.load_scenario(SITE, changes), figures=False)
    factor = 1 + changes["operation.load_margin"] / 100
    assert rebuilt(result, factor) == pytest.approx(0, abs=0.03)
    for row in result.summary.get("what_if", []):
        if "load" in row["change"]:
            assert rebuilt(result, 1.1 * factor, row["length"]) == pytest.approx(0, abs=0.05)


def test_simulate_checks_the_margin_with_the_reported_plant():
    changes = drawn(0, True) | PIPE | GIVEN | {"operation.regeneration": 60}
    result = geostudy.simulate(geostudy.load_scenario(SITE, changes), figures=False)
    (warning,) = [one for one in result.summary["findings"] if one["key"] == "operation.load_margin"]
    assert warning["amount"] == pytest.approx(
        rebuilt(result, 1 + changes["operation.load_margin"] / 100), abs=0.03
    )


def test_the_monthly_mean_of_the_leaving_fluid_decides():
    changes = {"operation.monthly_leaving_limits": [2, 30], "operation.temperature_difference": 4}
    result = geostudy.size(geostudy.load_scenario(SITE, changes), figures=False)
    months = [np.split(year, MONTH_STARTS[1:12]) for year in result.arrays["leaving"].reshape(2, -1)]
    assert min(month.mean() for year in months for month in year) == pytest.approx(2, abs=0.005)
    assert result.arrays["monthly_leaving"].min() == pytest.approx(2, abs=0.005)


def test_the_drawing_gives_the_lengths_from_the_surface():
    changes = GIVEN | {"boreholes.positions": [[0, 0, 84], [7, 0, 60]], "boreholes.length": None}
    result = geostudy.simulate(geostudy.load_scenario(SITE, changes), figures=False)
    drawing = result.all_files(False)["boreholes.dxf"].decode()
    assert all(f"{words} from the surface" in drawing for words in ("86.0 m", "62.0 m", "148.0 m in all"))


def backup_of(changes):
    found = geostudy.simulate(geostudy.load_scenario(SITE, GIVEN | changes), figures=False).summary
    return found["backup"], [one for one in found["warnings"] if "backup" in one]


def test_monthly_values_are_said_to_hide_the_backup():
    months = {"building.heating_kwh": [4100, 3400, 2800, 1600, 650, 0, 0, 0, 500, 1100, 2300, 3500]}
    backup, (warning,) = backup_of(months | {"operation.capacity_kw": 6})
    assert "far too low" in warning
    row = {"present_cost": 1.0, "total_length": 100.0, "backup.too_low": backup["too_low"]}
    assert "greater capacity" in cheapest([{"operation.capacity_kw": 6}], [row])[0]


@pytest.mark.parametrize(("capacity", "doubted"), [(4, False), (2, True)])
def test_only_a_capacity_as_low_as_the_electric_power_is_doubted(capacity, doubted):
    backup, (warning,) = backup_of({"operation.capacity_kw": capacity})
    assert ("Check that" in warning) == doubted
    assert "too_low" not in backup


@pytest.mark.parametrize("flow", [None, 0.5])
def test_only_a_flow_that_was_not_typed_is_called_the_default(flow, tmp_path):
    scenario = geostudy.load_scenario(SITE, GIVEN | {"operation.flow": flow})
    found = geostudy.simulate(scenario, tmp_path, figures=False).summary
    assert found["flow_assumed"] == (flow is None)
    for notes in (found["notes"], build_case(geostudy.load_scenario(tmp_path)).notes):
        assert any("at its default" in note for note in notes) == (flow is None)
