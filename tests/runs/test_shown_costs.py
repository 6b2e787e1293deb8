"""Costs, trenches, capacities and regeneration in the outputs, the sweeps and the viewer."""

import csv
import html
import io
import re
from xml.etree import ElementTree

import ezdxf
import numpy as np
import pytest
from scenario_helpers import inputs, scenario
from viewer_helpers import FIELD, bench, draft, enter, metrics, notices, press, rerun, rows, solve, visit

import geostudy
from geostudy.cli import main
from geostudy.figures.design import layout
from geostudy.files.write._site_plan import site_plan
from geostudy.files.write.cost_text import saving
from geostudy.files.write.report import html_report
from geostudy.files.write.text import carried, findings
from geostudy.sweeps._cheapest import cheapest
from geostudy.viewer._views import plans

PRICES = {"drilling": 70, "borehole": 800, "trench": 60, "electricity": 0.3, "backup": 0.12, "interest": 3}
HEADS = [[10, 5], [10, 15]]
SITE = {
    "boreholes": {"positions": HEADS, "length": 98.0, "buried_depth": 2.0, "max_length": 300},
    "plot": {"boundary": [[0, 0], [20, 0], [20, 30], [0, 30]], "manifold": [10, -35]},
    "building": {"heating_kwh": 26_000, "peak_heating_kw": 14},
    "operation": {"years": 2, "load": None, "cop": 4, "entering_limits": [2, 30], "regeneration": 40},
    "output": {"map_points": 2},
    "costs": PRICES,
}


@pytest.fixture(scope="module")
def result():
    return geostudy.cover(scenario(**SITE), figures=False)


def test_the_console_and_the_first_page_give_costs_capacity_and_regeneration(result):
    found = result.summary
    page = html_report(result, findings(found), {}).decode()
    first, rest = (html.unescape(part) for part in page.split('class="page"'))
    for words in (
        "The trenches to the manifold are 50 m long.",
        "The investment is 18,600: 14,000 for drilling, 1,600 for the boreholes' fixed costs and 3,000 for",
        f"the present cost is {found['present_cost']:,.0f}.",
        "These costs leave out the circulating pump's electricity.",
        f"The field carries up to {found['heating_capacity_kw']:g} kW of heating, which delivers",
        f"and warm the fluid to {found['regeneration']['fluid_temperature']:.1f} °C.",
        found["regeneration"]["when"],
    ):
        assert words in "\n".join(findings(found))
        assert words in first and words not in rest
    assert "<td>Manifold</td><td>at (10, -35)</td>" in rest
    assert "<td>Price of drilling</td><td>70 per m</td>" in rest


def test_the_report_of_cover_names_its_margin():
    covered = geostudy.cover(scenario(**SITE).changed({"operation.load_margin": 10}), figures=False)
    page = html_report(covered, [], {}).decode()
    assert "A margin of 10 % on the load is included" in page and "<td>Margin on the load</td>" in page


def test_a_share_is_never_rounded_up_to_all():
    [line] = carried({"cooling_capacity_kw": 1234.0, "cooling_share": 0.99999, "heating_share": None})
    assert "1,234 kW of cooling at the ground, which delivers 99.9 %" in line


def test_a_plan_says_what_its_search_by_cost_saves():
    other = {"count": 2, "length": 100.0, "trench_length": 60.0, "investment": 20_000.0}
    [line] = saving({"without_prices": other, "investment_saved": 1500.0})
    assert line.endswith("with 60 m of trench, would cost 20,000. This one saves 1,500, or 7.5 %.")


def test_every_plan_shows_the_trenches_and_a_manifold_beyond_the_plot(result):
    plan = site_plan(result)
    svg = ElementTree.fromstring(plan.svg)
    paths = [one.get("d") for one in svg if one.get("class") == "trench"]
    ends = np.array([re.findall(r"-?[\d.]+", path) for path in paths], float).reshape(-1, 2, 2)
    assert np.abs(np.diff(ends[..., 1])).sum() * plan.scale / 1e3 == pytest.approx(50, abs=0.02)
    assert ends.min() > 0 and ends[..., 1].max() < float(svg.get("height").removesuffix("mm"))

    axes = layout(result).axes[0]
    assert {"Trenches", "Manifold"} <= {line.get_label() for line in axes.lines}
    assert axes.get_ylim()[0] < -35

    chart = plans.plan(result, [], [])
    assert {"Trenches", "Manifold"} <= {trace.name for trace in chart.data}
    assert chart.layout.yaxis.range[0] < -35


def test_the_drawing_has_the_trenches_on_their_own_layer_and_is_still_a_layout(result):
    content = result.all_files(figures=False)["boreholes.dxf"]
    drawing = ezdxf.read(io.StringIO(content.decode(), newline=None))
    assert not drawing.audit().has_errors
    lines = drawing.modelspace().query('LINE[layer=="TRENCHES"]')
    assert sorted(line.dxf.start.distance(line.dxf.end) for line in lines) == pytest.approx([10, 40])
    [diamond] = drawing.modelspace().query('SOLID[layer=="TRENCHES"]')
    assert np.mean([corner.xyz for corner in diamond.vertices()], axis=0) == pytest.approx([10, -35, 0])
    again = inputs({"field.dxf": content}, boreholes={"positions": "field.dxf"})
    assert again.case.positions.tolist() == HEADS and not again.warnings


@pytest.fixture
def no_picture(monkeypatch):
    """A sweep's plot is made, but not rendered."""
    monkeypatch.setattr("geostudy.figures.style.png", lambda figure: b"")


def test_a_sweep_leads_with_drilling_and_cost_and_it_and_its_command_name_the_cheapest(
    tmp_path, capsys, no_picture
):
    path = tmp_path / "site.toml"
    path.write_bytes(scenario(**SITE).bundle()["scenario.toml"])
    vary = {"operation.capacity_kw": [4, 9, 14], "costs.backup": [0.01, 100]}
    done = geostudy.sweep(path, vary, tmp_path, command="size", workers=1, figures=False)
    with (tmp_path / "sweep.csv").open(encoding="utf-8") as file:
        assert next(csv.reader(file))[:5] == [*vary, "total_length", "investment", "present_cost"]
    assert [line.partition(". ")[0] for line in done.cheapest] == [
        "Cheapest at costs.backup = 0.01: operation.capacity_kw = 4",
        "Cheapest at costs.backup = 100: operation.capacity_kw = 14",
    ]
    assert "the regeneration's source" in done.cheapest[0]

    flags = ["--command=size", "--workers=1", "--no-figures", f"--out={tmp_path}"]  # which has both cases
    assert (
        main(["sweep", str(path), "--vary=operation.capacity_kw=4,14", "--set=costs.backup=100", *flags]) == 0
    )
    assert "Cheapest: operation.capacity_kw = 14." in capsys.readouterr().out


def test_a_sweep_covers_the_design_in_a_plans_folder(tmp_path, no_picture):
    unplaced = scenario(**SITE).changed({"boreholes.positions": None, "search.restarts": 0, "costs": None})
    planned = geostudy.plan(unplaced, tmp_path / "plan", figures=False)
    vary = {"boreholes.length": [60, 90]}
    done = geostudy.sweep(tmp_path / "plan", vary, tmp_path, command="cover", workers=1, figures=False)
    short, long = done.rows
    assert short["count"] == planned.summary["count"]
    assert list(short)[1:3] == ["heating_capacity_kw", "heating_share"]
    assert short["heating_share"] < long["heating_share"]


def test_a_case_that_failed_or_passes_a_limit_is_not_the_cheapest():
    results = [
        {},
        {"present_cost": 1.0, "total_length": 50, "margin": -0.1},
        {"present_cost": 2.0, "total_length": 60, "margin": 0.0},
        {"present_cost": 3.0, "total_length": 70, "margin": 1.0},
    ]
    grid = [{"boreholes.length": length} for length in (40, 50, 60, 70)]
    assert list(cheapest(grid, results)) == [2]
    assert not cheapest(grid[:2], results[:2])


def test_the_viewer_takes_prices_covers_and_compares():
    app = visit(FIELD, "Boreholes", "Load", "Prices")
    typed = {"operation.years": "2", "boreholes.length": "30", "plot.manifold": "0, 0"}
    for key, text in (typed | {"costs.drilling": "70", "operation.regeneration": "20"}).items():
        app.get_by_key(f"design:{key}").set_value(text)
    enter(app, "design:limits", ["Entering fluid"])
    assert bench(app).site().scenery["manifold"] == [0, 0]
    solve(app, "design:cover")
    assert not notices(app, "error")
    found = bench(app).runner.result.summary
    shown = metrics(app)
    assert shown["Heating capacity"] == f"{found['heating_capacity_kw']:g} kW"
    assert shown["Investment"] == f"{found['investment']:,.0f}"
    assert {"Trenches", "Regeneration", "Backup heating"} <= shown.keys()
    app.session_state["design:views"] = "Costs"
    assert rows(rerun(app))["Trenches"] == ["", "left out"]

    press(app, "design:adopt")
    assert draft(app).get("operation.capacity_kw") == found["heating_capacity_kw"]
    enter(app, "design:costs.drilling", "140")
    solve(app, "design:simulate")
    app.session_state["design:views"] = "Compare"
    compared = rows(rerun(app))
    assert compared["Investment"] == [f"{times * found['investment']:,.0f}" for times in (1, 2)]
    assert compared["Costs: Price of drilling"] == ["70 per m", "140 per m"]
