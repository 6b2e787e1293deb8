"""Loads that do not start on 1 January: the months' names, the surface's seasons and the neighbours."""

import numpy as np
import pytest
from scenario_helpers import scenario

import geostudy
from geostudy.design.data.months import month_and_year


def dated(first_day, peak="01-10"):
    """A year of days in which one needs much more heat than the others."""
    days = (np.datetime64(f"2021-{first_day}") + np.arange(365)).astype(str)
    return "date,extraction (kW)\n" + "".join(f"{day},{6 if day.endswith(peak) else 1}\n" for day in days)


def site(load, theirs=None, **ground):
    return scenario(
        {"ours.csv": load, "theirs.csv": theirs or ""},
        ground=ground,
        boreholes={"positions": [[0, 0]], "max_length": 300},
        operation={"load": "ours.csv", "mean_limits": [0, 30]},
        neighbours=[{"positions": [[9, 0]], "length": 80, "load": "theirs.csv"}] if theirs else [],
        output={"map_points": 2, "probes": [[500, 0, 0]]},
    )


def test_a_load_from_july_has_its_months_named_truly():
    result = geostudy.size(site(dated("07-01")))
    assert result.summary["deciding"]["when"] == "January of year 1"
    assert result.summary["what_if"][-1]["change"].endswith("February")
    assert any("in January of year 1" in line for line in geostudy.runs.describe(result))
    assert b"from 1 July" in result.all_files()["report.html"]


def test_a_load_from_the_middle_of_a_month_has_its_months_named_truly():
    result = geostudy.size(site(dated("07-20")))
    assert result.summary["deciding"]["when"] == "January of year 1"
    assert result.summary["what_if"][-1]["change"].endswith("February")
    assert any("in January of year 1" in line for line in geostudy.runs.describe(result))
    assert b"from 20 July" in result.all_files()["report.html"]


def test_an_hour_is_dated_from_the_middle_of_a_month():
    assert [month_and_year(hour, 7, 20) for hour in (288, 289)] == ["July of year 1", "August of year 1"]


@pytest.mark.parametrize("start", ["07-01", "07-20"])
def test_the_coldest_day_counts_from_the_start_and_its_default_is_doubted(start):
    result = geostudy.simulate(site(dated(start), seasonal_amplitude=8))
    assert result.arrays["probe_days"][result.arrays["probes"].argmin()] == 20
    assert any("the surface is coldest on" in text for text in result.summary["warnings"])


@pytest.mark.parametrize(
    ("theirs", "first_month", "warned"), [("01-01", None, 1), ("07-01", None, 0), ("01-01", 7, 0)]
)
def test_a_neighbour_out_of_season_is_a_warning(theirs, first_month, warned):
    given = site(dated("07-01"), dated(theirs)).changed({"operation.first_month": first_month})
    warnings = geostudy.simulate(given).summary["warnings"]
    assert sum("1 January falls on 1 July, 181 days out of season" in text for text in warnings) == warned
