"""Heat that is put back into the ground in the warm season."""

import numpy as np
import pytest

import geostudy
from geostudy.design.checks.what_if import Lengths
from geostudy.design.simulation import Simulation, quick_extremes
from geostudy.design.sizing import NoDesign, shortest_length
from geostudy.files.inputs import build_case

NORTH = [6000, 5000, 4000, 2000, 500, 0, 0, 0, 500, 2000, 4000, 5000]
FIELD = {
    "model": "design",
    "ground": {"conductivity": 2.0, "heat_capacity": 2.3e6, "temperature": 11.0},
    "boreholes": {"positions": [[0, 0], [4, 0]], "length": 120.0, "resistance": 0.1},
    "operation": {"years": 3, "load": NORTH, "entering_limits": [0, 30], "regeneration": 40},
    "output": {"map_points": 2},
}
CURVE = {"operation.cop": [[-5, 2.5], [10, 5.5]]}


def case_of(changes):
    return build_case(geostudy.load_scenario(FIELD, changes)).case


def result_of(changes):
    return geostudy.simulate(geostudy.load_scenario(FIELD, changes), figures=False)


def yearly(series):
    return series.reshape(-1, 8760).sum(axis=1)


@pytest.mark.parametrize(
    "changes", [{}, {"operation.cop": 4}, CURVE, CURVE | {"operation.years": 10, "operation.capacity_kw": 5}]
)
def test_each_year_gets_back_its_share_of_what_the_heat_pump_took(changes):
    case = case_of(changes)
    solved = Simulation(case)
    heat = np.minimum(case.operation.demand.heating, 1e3 * changes.get("operation.capacity_kw", np.inf))
    cop = changes.get("operation.cop", np.inf)
    if isinstance(cop, list):
        cop = np.interp(solved.entering, *np.transpose(cop))
    taken = yearly(heat * (1 - 1 / cop))
    assert yearly(solved.heat) == pytest.approx(0.6 * taken, rel=1e-4)
    assert solved.borehole_heat().sum(axis=1) == pytest.approx(0.6 * taken / 1e6, rel=2e-3)
    assert quick_extremes(case) == pytest.approx(solved.extremes, abs=0.01)


@pytest.mark.parametrize("first_month", [None, 8])
@pytest.mark.parametrize(
    ("load", "months", "days"),
    [
        (NORTH, "April to September", range(90, 273)),
        (NORTH[6:] + NORTH[:6], "October to March", [*range(90), *range(273, 365)]),
        (3000.0, "April to September", range(90, 273)),
    ],
    ids=["north", "south", "constant"],
)
def test_it_runs_by_day_in_the_warm_months_of_the_load(load, months, days, first_month):
    changes = {"operation.load": load, "operation.first_month": first_month, "operation.years": 1}
    result = result_of(changes)
    source = case_of(changes | {"operation.regeneration": None}).operation.load - result.arrays["heat"]
    running = source > 1
    calendar = np.flatnonzero(np.roll(running, 212 * 24 if first_month else 0))
    assert calendar.tolist() == [24 * day + hour for day in days for hour in range(9, 17)]
    found = result.summary["regeneration"]
    assert (found["when"], found["hours"]) == (f"from 9:00 to 17:00, {months}", len(calendar))
    assert found["energy_mwh"] == pytest.approx(source.sum() / 1e6, rel=1e-5)
    assert found["power_kw"] == pytest.approx(source.max() / 1e3, rel=1e-5)
    assert found["fluid_temperature"] == pytest.approx(result.arrays["leaving"][running].max(), abs=1e-4)
    assert "heat_pump" not in result.summary
    assert any("no seasons" in note for note in result.summary["notes"]) == (load == 3000.0)


def test_it_gives_way_to_cooling():
    load = np.zeros((365, 24))
    load[:90] = load[273:] = 5000.0
    load[150:210, 9:13] = -6000.0  # more than the source gives
    load[150:210, 13:17] = -1000.0
    result = result_of({"operation.load": load.ravel(), "operation.years": 1, "operation.regeneration": 20})
    found = result.summary["regeneration"]
    power = (0.2 * load.sum() + 240 * 1000) / (found["hours"] - 240)
    assert 1e3 * found["power_kw"] == pytest.approx(power)
    noon = result.arrays["heat"].reshape(365, 24)[[100, 160], 12:14]
    assert noon == pytest.approx(np.array([[-power, -power], [-6000, -power]]))


def test_without_net_extraction_nothing_is_put_back():
    found = result_of({"operation.load": [watts - 4000 for watts in NORTH]}).summary
    assert "regeneration" not in found
    assert any("no year takes net heat" in note for note in found["notes"])


@pytest.mark.parametrize(
    ("key", "fraction", "real"),
    [("operation.regeneration", 0.4, 1), ("operation.load_margin", 0.1, 1), ("costs.interest", 0.03, 0.5)],
)
def test_a_fraction_in_place_of_a_percentage_is_warned_of(key, fraction, real):
    def warnings(value):
        return [one for one in build_case(geostudy.load_scenario(FIELD, {key: value})).warnings if key in one]

    assert f"For {100 * fraction:g} %" in warnings(fraction)[0]
    assert not warnings(real)


def test_it_shortens_the_boreholes_until_the_upper_limit_decides():
    none, some = (shortest_length(case_of({"operation.regeneration": share})) for share in (0, 40))
    assert some.case.mean_length < none.case.mean_length
    assert some.approach().side == "lower"
    with pytest.raises(NoDesign, match="upper limit"):
        shortest_length(case_of({"operation.regeneration": 150}))


def test_it_does_not_hide_that_a_load_has_no_peaks():
    steady = np.repeat([5000.0, 1000.0, 3000.0], 2920).tolist()
    assert case_of({"operation.load": steady}).operation.missing_peaks()


def test_the_heat_pump_alone_sets_the_flow_and_the_pump_runs_through_its_hours():
    pipe = {"boreholes.resistance": None, "boreholes.pipe.grout_conductivity": 1.5}
    changes = pipe | {"operation.temperature_difference": 3, "operation.load": [6000] * 2 + [0] * 9 + [6000]}
    found = result_of(changes | {"operation.regeneration": 100}).summary
    assert found["largest_difference"] == pytest.approx(3)
    assert found["regeneration"]["power_kw"] > 8
    assert found["total_flow"] == pytest.approx(6000 / 3 / 4190, rel=0.01)
    assert found["pump"]["hours"] == pytest.approx(90 * 24 + found["regeneration"]["hours"])


def test_the_other_lengths_are_those_of_sizing_again():
    sized = shortest_length(case_of(CURVE))
    lengths = Lengths(sized, 10.0)
    same_source = {"operation.regeneration": 40 / 1.1}
    more = case_of(CURVE | same_source | {"operation.load": [1.1 * watts for watts in NORTH]})
    assert lengths.greater_load() == pytest.approx(shortest_length(more).case.mean_length, rel=3e-3)
    month, length = lengths.worst_start()
    later = case_of(CURVE | {"operation.first_month": month})
    assert length == pytest.approx(shortest_length(later).case.mean_length, rel=3e-3)
