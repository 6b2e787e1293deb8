"""The lengths for other inputs, against sizing each changed scenario in full."""

import numpy as np
import pytest
from scenario_helpers import scenario

import geostudy
from geostudy.design import placement
from geostudy.design.checks.what_if import Lengths
from geostudy.design.data.months import MONTH_NAMES, MONTH_STARTS, month_and_year
from geostudy.design.data.rocks import ROCKS
from geostudy.design.simulation import Simulation
from geostudy.design.sizing import shortest_length
from geostudy.errors import ConvergenceError
from geostudy.files.inputs import build_case

HOURS = np.arange(8760)
SEASONS = 1000 + 9000 * np.cos(HOURS * 2 * np.pi / 8760) + 2000 * (HOURS % 24 < 6)
PAIRS = {"positions": [[0, 0], [5, 0], [0, 5], [5, 5]], "max_length": 900}
EXACT = 0.002  # as the module promises


def site(load, limits=(0, 30), **ground):
    operation = {"years": 3, "load": load, "mean_limits": limits}
    return scenario(ground=ground, boreholes=PAIRS, operation=operation, output={"map_points": 2})


def sized(given, changes):
    case = build_case(given.changed(changes)).case
    return shortest_length(case.with_length(given.settings.boreholes.max_length)).case.mean_length


def sized_starts(given, starts, row):
    """The length for each month's changes; 0 if one simulation shows that the `row`'s month needs more."""
    named = starts[MONTH_NAMES.index(row["change"].split()[-1])]
    length = sized(given, named)

    def needed(changes):
        shorter = Simulation(build_case(given.changed(changes)).case.with_length(length - 0.01))
        return sized(given, changes) if shorter.excess > 0 else 0

    return [length if changes is named else needed(changes) for changes in starts]


@pytest.mark.parametrize(
    ("load", "limits", "temperature"),
    [(SEASONS, (0, 30), 11), (-SEASONS, (-9, 25), 13)],
    ids=["heating", "cooling"],
)
def test_each_row_is_what_sizing_gives(load, limits, temperature):
    given = site(load, limits)
    rows = geostudy.size(given).summary["what_if"]
    loads = [{"operation.load": np.roll(load, -start)} for start in MONTH_STARTS]
    starts = sized_starts(given, loads, rows[-1])
    changes = (
        {"ground.conductivity": 1.8},
        {"ground.temperature": temperature},
        {"operation.load": 1.1 * load},
    )
    expected = [*(sized(given, change) for change in changes), max(starts)]
    assert [row["length"] for row in rows] == pytest.approx(expected, rel=EXACT)
    assert rows[-1]["change"].endswith(MONTH_NAMES[np.argmax(starts)])
    assert max(starts) > 1.005 * sized(given, {})


HOUSE = {"heating_kwh": 20000, "peak_heating_kw": 12, "cooling_kwh": 9000, "peak_cooling_kw": 8}
CURVE = [[-5, 3], [10, 5.5]]
WINTER = [6000, 5500, 4500, 2500, 500, 0, 0, 0, 500, 2500, 4500, 6000]
NEXT_DOOR = [{"positions": [[0, 6], [6, 6]], "length": 100, "load": WINTER}]


@pytest.mark.parametrize(
    ("pump", "neighbours"),
    [
        ({"cop": 4, "capacity_kw": 5, "entering_limits": [0, 50]}, []),
        ({"cop": 4.2}, NEXT_DOOR),
        ({"cop": CURVE, "capacity_kw": [[-5, 7], [10, 11]], "years": 9}, NEXT_DOOR),
    ],
    ids=["backup", "neighbours", "curves"],
)
def test_each_row_is_what_sizing_gives_for_a_building(pump, neighbours):
    given = scenario(
        building=HOUSE,
        ground={"gradient": 0.025},
        boreholes={"positions": [[0, 0], [6, 0]], "max_length": 200},
        operation={"load": None, "years": 2, "eer": 5, "first_month": 9, "entering_limits": [0, 35]} | pump,
        neighbours=neighbours,
        output={"map_points": 2},
    )
    found = geostudy.size(given).summary
    worst = found["what_if"][-1]
    starts = sized_starts(given, [{"operation.first_month": month} for month in range(1, 13)], worst)
    greater = {f"building.{key}": 1.1 * value for key, value in HOUSE.items()}
    changes = {"ground.conductivity": 1.8}, {"ground.temperature": 11}, greater
    expected = [*(sized(given, change) for change in changes), max(starts)]
    assert [row["length"] for row in found["what_if"]] == pytest.approx(expected, rel=EXACT)
    assert starts[MONTH_NAMES.index(worst["change"].split()[-1])] == pytest.approx(max(starts), abs=0.02)
    assert worst["length"] >= found["length"]


def test_a_length_is_found_where_deeper_ground_hardly_helps():
    given = site(-SEASONS, (0, 26.5), conductivity=None, rock="sandstone", temperature=15, gradient=0.04)
    low = sized(given, {"ground.conductivity": ROCKS["sandstone"].low})
    for figures in (True, False):
        found = geostudy.size(given, figures=figures).summary
        assert found["rock_lengths"][0] == pytest.approx(low, rel=EXACT)
    assert low > 1.6 * found["length"]


def test_the_lengths_beside_a_simulation_do_not_depend_on_its_own():
    given = site(SEASONS, conductivity=None, rock="sandstone")
    expected = geostudy.size(given, figures=False).summary["rock_lengths"]
    found = geostudy.simulate(given.changed({"boreholes.length": 10})).summary
    assert found["rock_lengths"] == pytest.approx(expected, rel=EXACT)


def test_paths_that_meet_in_a_side_calculation_do_not_end_the_run():
    given = scenario(
        ground={"conductivity": None, "rock": "sandstone"},
        boreholes={"positions": [[0, 0, 100, 10, 90], [37, 0, 100, 10, 270]]},
        operation={"load": 4500, "entering_limits": [0, 30]},
        output={"map_points": 2},
    )
    found = geostudy.simulate(given).summary
    assert found["margin"] > 0 and "rock_lengths" not in found
    assert "rock's range could not be computed" in found["notes"][-1] and "paths meet" in found["notes"][-1]


def unsettled(*_):
    raise ConvergenceError("it did not settle")


def test_a_row_that_fails_is_a_note_and_the_others_stay(monkeypatch):
    monkeypatch.setattr(Lengths, "greater_load", unsettled)
    found = geostudy.size(site(SEASONS)).summary
    assert [bool(row["length"]) for row in found["what_if"]] == [True] * 3
    assert "The length if the load is 10 % higher could not be computed: it did not settle." in found["notes"]


def test_optimize_outlives_its_metres_saved(monkeypatch):
    monkeypatch.setattr(placement, "metres_saved", unsettled)
    plot = {"boundary": [[0, 0], [9, 0], [9, 9], [0, 9]]}
    given = scenario(boreholes={"count": 2}, plot=plot, search={"restarts": 0}, output={"map_points": 2})
    found = geostudy.optimize(given).summary
    assert found["metres_saved"] is None and "could not be computed" in found["notes"][-1]


def test_a_poorer_conductivity_does_not_steepen_the_gradient_of_a_heat_flux():
    rows = geostudy.size(site(SEASONS, heat_flux=0.08)).summary["what_if"]
    assert rows[0]["length"] == pytest.approx(
        sized(site(SEASONS, gradient=0.04), {"ground.conductivity": 1.8}), rel=EXACT
    )


def test_a_rock_is_sized_at_both_ends_of_its_range():
    given, rock = site(SEASONS, conductivity=None, rock="sandstone"), ROCKS["sandstone"]
    found = geostudy.size(given, figures=False).summary
    expected = [sized(given, {"ground.conductivity": end}) for end in (rock.low, rock.high)]
    assert found["rock_lengths"] == pytest.approx(expected, rel=EXACT) and "what_if" not in found


def test_a_design_with_groundwater_is_sized_without_it_too():
    given = site(SEASONS, groundwater={"darcy_velocity": 50, "direction": 0})
    found = geostudy.size(given, figures=False).summary
    assert found["length_without_flow"] == pytest.approx(
        sized(given, {"ground.groundwater": None}), rel=EXACT
    )
    assert found["length_without_flow"] > 1.1 * found["length"]


def test_a_change_that_no_length_survives_is_said_so():
    rows = geostudy.size(site(SEASONS / 10, limits=(11.2, 30))).summary["what_if"]
    assert [row["length"] is None for row in rows] == [False, True, False, False]


@pytest.mark.parametrize(
    ("hour", "first_month", "words"),
    [
        (744, 1, "January of year 1"),
        (745, 1, "February of year 1"),
        (8760, 9, "August of year 1"),
        (8761 + 122 * 24, 9, "January of year 2"),
    ],
)
def test_an_hour_is_dated_from_the_first_month(hour, first_month, words):
    assert month_and_year(hour, first_month) == words
