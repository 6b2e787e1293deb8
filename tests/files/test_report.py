"""The report that goes to a client."""

import html
import io
import json
import os
import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from scenario_helpers import inputs, refusal, scenario

import geostudy
from geostudy.figures.painters import begin, painters, pictures
from geostudy.files.findings import Finding, told
from geostudy.files.results import parse_result
from geostudy.files.schema.labels import tables_in
from geostudy.files.schema.settings import needs_of
from geostudy.files.write._input_rows import _needs_met
from geostudy.files.write._page import for_readers
from geostudy.files.write._site_plan import site_plan
from geostudy.files.write.report import html_report
from geostudy.files.write.rounding import in_metres
from geostudy.files.write.text import describe, findings, temperatures
from geostudy.viewer._views import plans

PLOT = {"boundary": [[0, 0], [40, 0], [40, 30], [0, 30]]}


@pytest.fixture(scope="module")
def result():
    return geostudy.size(
        scenario(
            boreholes={"positions": [[5, 5], [35, 5], [35, 25]], "length": 123.0, "max_length": 300},
            operation={"years": 2, "load": 9000, "entering_limits": [5, 30]},
            plot=PLOT,
            client="<b>Mill</b> & Co",
            address="Mill Lane 4",
            author="The drilling firm",
            origins={
                "assumed": ["operation.years = 2"],
                "measured": ["ground.conductivity = 2.0", "ground.temperature = 12.0"],
                "test": "<i>Pilot</i>",
            },
            output={"map_points": 2},
        )
    )


def words(result):
    """The text of the first page, and that of the rest."""
    page = html_report(result, findings(result.summary), {}).decode().partition("<body>")[2]
    return [
        " ".join(html.unescape(re.sub("<[^>]*>", " ", part)).split()) for part in page.split('class="page"')
    ]


def test_the_first_page_stands_alone(result):
    first, found = words(result)[0], result.summary
    assert found["warnings"] and all(text in first for text in for_readers(found, "warnings"))
    depth = np.ceil(10 * (found["length"] + 2) - 1e-6) / 10
    assert f"3 boreholes, {depth:g} m deep: {np.ceil(3 * depth):,.0f} m to drill." in first
    assert "Client <b>Mill</b> & Co Address Mill Lane 4 Author The drilling firm" in first
    assert f"9.0 kW, or {9000 / found['total_length']:.0f} W/m" in first
    assert f"by this field: {found['boundary_change']['change']:.2f} K" in first
    assert "No safety margin is included" in first
    assert re.search(r"Report of \d+ [A-Z][a-z]+ 20\d\d", first)
    assert "Coldest 5.00 °C December of year 2 5 °C 0.00 K" in first
    assert f"30 °C {30 - found['entering_max']:.2f} K" in first
    assert all(f"{row['change']} {in_metres(row['length'])}" in words(result)[1] for row in found["what_if"])


def test_values_are_marked_as_assumed_or_measured_and_the_test_is_named(result):
    first, rest = words(result)
    assert "“<i>Pilot</i>” gave the thermal conductivity and undisturbed temperature" in first
    assert "2 W/(m K) (measured)" in rest and "2 years (assumed)" in rest
    assert "2.3 MJ/(m³ K) (" not in rest


@pytest.mark.parametrize(
    ("metres", "shown"),
    [(89.91, "90 m"), (96.31, "96.4 m"), (0.1 + 0.2, "0.3 m"), (1200.0000000001, "1,200 m")],
)
def test_a_length_is_never_understated(metres, shown):
    assert in_metres(metres) == shown


def test_a_cop_that_follows_the_fluid_leaves_one_value_for_the_extraction():
    house = geostudy.simulate(
        scenario(
            boreholes={"positions": [[0, 0]], "length": 180},
            building={"heating_kwh": 21000, "peak_heating_kw": 9},
            operation={"load": None, "cop": [[-5, 3], [10, 6]]},
            output={"map_points": 2},
        )
    )
    assert "Demand The building needs 21.0 MWh of heat a year (peak 9 kW)" in words(house)[0]
    for text in (" ".join(words(house)), " ".join(describe(house))):
        assert re.findall(r"([\d.]+) MWh (?:from|of extraction)", text) == [
            f"{house.summary['extracted_mwh']:.1f}"
        ]


@pytest.mark.parametrize(
    ("finding", "shown"),
    [
        (Finding("Its peak lasts 6 h⟦ (the key `peak_hours`)⟧."), ["Its peak lasts 6 h."]),
        (Finding("`max_length` is in 'max_length'."), ["“Greatest length” is in 'max_length'."]),
        (Finding("a `cop` ⟦1⟧.csv has '`eer`'.", file="a `cop` ⟦1⟧.csv"), ["a `cop` ⟦1⟧.csv has '`eer`'."]),
        (Finding("⟦All of it is advice.⟧"), []),
        ("A remark: `cop` is not used; let plan ⟦go⟧", ["A remark: `cop` is not used; let plan ⟦go⟧"]),
    ],
)
def test_findings_lose_their_advice_on_the_program_and_keep_users_words(finding, shown):
    assert for_readers(json.loads(json.dumps(told([finding]))), "notes") == shown


def test_keys_without_effect_are_left_out_with_all_notes_on_them():
    idle = {"years": 1, "load": -3000, "regeneration": 50, "capacity_kw": 7}
    cooled = geostudy.simulate(
        scenario(
            boreholes={"positions": [[0, 0]]}, operation=idle, costs={"interest": 3}, output={"map_points": 2}
        )
    )
    assert " ".join(describe(cooled)).count("is not used") == 3
    assert not re.search("(?i)regeneration|interest|capacity of|not used", " ".join(words(cooled)))


def test_every_need_of_a_key_is_one_that_a_run_can_meet(result):
    def needs(schema):
        for field in schema.model_fields.values():
            yield from needs_of(field)
            for table in tables_in(field.annotation):
                yield from needs(table)

    settings = result.scenario.settings
    assert set(needs(type(settings))) == set(_needs_met(settings, result.summary))


def test_a_reopened_result_gives_the_same_report_and_an_old_one_all_its_notes(result):
    reopened = parse_result(result.core_files(), "saved")
    assert words(reopened) == words(result)
    del reopened.summary["findings"]
    assert all(note in " ".join(words(reopened)) for note in result.summary["notes"])


def test_the_first_page_has_the_fluids_temperatures(result):
    first, rest = words(result)
    lines = list(temperatures(result.summary))
    assert "The fluid leaves the heat pump at" in first
    assert all(line in first and line not in rest for line in lines)


def test_only_values_that_were_used_are_shown_and_in_words(result):
    text = " ".join(words(result))
    assert "123" not in text and "Greatest length 300 m" in text and "Heat capacity 2.3 MJ/(m³ K)" in text
    assert "Borehole radius 0.07 m" in text and "Borehole resistance 0.1 m K/W" in text
    assert not re.search(
        r"\b(boreholes|operation|ground|plot)\.[a-z]|[Ss]eed|Coldest day|g reaches|day \d", text
    )
    assert re.search(r"3 35.00 25.00 (\d+\.\d) 0.0 0.0 \1 [A-D]: ", text)


def test_the_plan_is_to_scale_with_north_up(result):
    plan = site_plan(result)
    drawing = ElementTree.fromstring(plan.svg)
    assert drawing.get("width") == f"{drawing.get('viewBox').split()[2]}mm"
    dots = np.array([[float(dot.get(axis)) for axis in "xy"] for dot in drawing.iter("rect")])
    assert np.diff(dots, axis=0) * plan.scale / 1e3 == pytest.approx(np.array([[30, 0], [0, -20]]), abs=0.01)
    assert [text.text for text in drawing.iter("text")][:5] == ["(0, 0)", "1", "2", "3", "N"]


def test_the_plan_shows_near_neighbours_and_tells_of_far_ones():
    other = {"positions": [[60, 5], [535, 5]], "length": 100, "load": 1000}
    given = scenario(
        boreholes={"positions": [[35, 5]]}, plot=PLOT, neighbours=[other], output={"map_points": 2}
    )
    plan = site_plan(geostudy.simulate(given))
    assert plan.svg.count('class="other"') == 1
    assert "off this sheet: 1, the nearest 500 m from ours" in plan.legend[-1]


def test_the_drilling_table_is_in_the_users_coordinates():
    given = scenario(boreholes={"positions": [[8.5, 47.0], [8.5002, 47.0001]]}, plot={"crs": "EPSG:4326"})
    text = words(geostudy.simulate(given))[1]
    assert "Entry longitude Entry latitude" in text and "2 8.5002000 47.0001000 102.0 0.0 0.0 102.0" in text


def simulated(rows, crs=None, **ground):
    boreholes = {"positions": rows, "length": None, "buried_depth": 6.0}
    return geostudy.simulate(
        scenario(boreholes=boreholes, ground=ground, plot={"crs": crs}, output={"map_points": 2})
    )


def drilling_rows(result):
    page = html_report(result, [], {}).decode()
    table = ElementTree.fromstring(re.search('<table class="numbers.*?</table>', page, re.DOTALL)[0])
    header, *rows = ([cell.text for cell in row] for row in table.iter("tr"))
    return [dict(zip(header, row, strict=True)) for row in rows]


def test_the_drilling_table_tells_where_the_rig_stands_and_how_it_aims():
    result = simulated([[1, 1.5, 100, 30, 60], [10, -8, 80, 0, 0]])
    tilted, vertical = drilling_rows(result)
    # The entry lies 6 tan 30° = 3.46 m behind the head, and 6 / cos 30° = 6.93 m above it along the hole.
    expected = {
        "No.": "1",
        "Entry x": "-2.00",
        "Entry y": "-0.23",
        "Length to drill (m)": "107.0",
        "Tilt (°)": "30.0",
        "Azimuth (°)": "60.0",
        "Final depth (m)": "92.7",
    }
    assert tilted.items() >= expected.items()
    table = pd.read_csv(io.BytesIO(result.all_files(figures=False)["drilling.csv"]), dtype=str)
    assert list(table.iloc[0]) == list(expected.values())
    assert (vertical["Entry x"], vertical["Entry y"]) == ("10.00", "-8.00")


@pytest.mark.parametrize("axes", [{}, {"x": "entry_x", "y": "entry_y"}])
def test_the_drillers_table_is_not_taken_for_a_layout(result, axes):
    files = {"rig.csv": result.all_files(figures=False)["drilling.csv"]}
    error = refusal(inputs, files, boreholes={"positions": {"file": "rig.csv", **axes}})
    assert "rig.csv" in str(error) and "Give boreholes.csv" in str(error)


def test_a_grid_of_westings_and_southings_is_described_as_such():
    result = simulated([[0, 2876930, 100, 30, 0]], "EPSG:2053")
    text = words(result)[1]
    assert "with x west and y south" in text and "azimuth clockwise from true north" in text
    assert "+y)" not in text
    (row,) = drilling_rows(result)
    assert (row["Azimuth (°)"], row["Entry y"]) == ("0.0", "2876933.46")


@pytest.mark.parametrize(
    ("crs", "place", "direction", "north"),
    [(None, [0, 0], 45, 0), (None, [0, 0], 250, 0), ("EPSG:6350", [1762648, 2082525], 45, 12.9)],
)
def test_the_arrows_of_report_and_viewer_point_where_the_water_goes(crs, place, direction, north):
    result = simulated([[*place, 100]], crs, groundwater={"darcy_velocity": 10, "direction": direction})
    page = html_report(result, [], {}).decode()
    # Each is drawn with its tip up, and SVG turns clockwise.
    arrows = re.findall(r'rotate\(([^)]*)\)" d="M0 -4L[^>]*><text[^>]*>(\w+)<', page)
    turns = {name: float(degrees) for degrees, name in arrows}
    assert turns == pytest.approx({"N": north, "GW": north + direction}, abs=0.05)
    (arrow,) = plans.plan(result, [], []).layout.annotations
    # Plotly places the tail in pixels from the tip, to the right and downward.
    assert np.degrees(np.arctan2(-arrow.ax, arrow.ay)) % 360 == pytest.approx(north + direction, abs=0.05)


def test_water_at_rest_has_no_arrow():
    result = simulated([[0, 0, 100]], groundwater={"darcy_velocity": 0, "direction": 45})
    assert "GW" not in words(result)[1] and not plans.plan(result, [], []).layout.annotations


def test_files_named_like_keys_keep_their_names():
    given = scenario(
        {"boreholes.xyz": "0 0\n7 0\n", "operation.load": "Power (W)\n" + "2000\n" * 12},
        boreholes={"positions": "boreholes.xyz"},
        operation={"years": 1, "load": "operation.load"},
        output={"map_points": 2},
    )
    text = " ".join(words(geostudy.simulate(given)))
    assert "“Layout”: 2 boreholes from boreholes.xyz." in text
    assert "operation.load: 'Power (W)'" in text


def test_without_figures_the_other_files_are_the_same(result, tmp_path):
    result.save(tmp_path)
    whole = {path: path.read_bytes() for path in tmp_path.rglob("[!.]*") if path.is_file()}
    result.save(tmp_path, figures=False)
    left = {path: path.read_bytes() for path in tmp_path.rglob("[!.]*") if path.is_file()}
    assert (
        left == {path: data for path, data in whole.items() if path.suffix not in (".png", ".html")} != whole
    )


@pytest.fixture(scope="module")
def drawn(result):
    return pictures(result)


@pytest.mark.parametrize(("cores", "broken", "early"), [(2, False, False), (3, False, True), (3, True, True)])
def test_painters_draw_the_same_files_and_are_done_without_if_they_fail(
    result, drawn, cores, broken, early, monkeypatch
):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(cores)), raising=False)
    if broken:
        monkeypatch.setenv("MPLBACKEND", "no such backend")
    else:
        monkeypatch.setattr("geostudy.figures.painters._draw", None)
    with painters():
        if early:
            begin(result)
        assert pictures(result) == drawn
