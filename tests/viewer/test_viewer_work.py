"""What a visitor builds up in the viewer: a house, a site from a drawing, a response test, and variants."""

import json
from pathlib import Path

import numpy as np
import pytest
from streamlit.runtime.scriptrunner import RerunData, get_script_run_ctx
from streamlit.runtime.state.session_state import WStates
from viewer_helpers import (
    HOUSE,
    PAPER,
    bench,
    courtyard,
    draft,
    enter,
    metrics,
    notices,
    own_field,
    press,
    rerun,
    rows,
    solve,
    upload,
    visit,
)

import geostudy
from geostudy import load_scenario
from geostudy.viewer._maps.site import adopt
from geostudy.viewer._session.archives import pack
from geostudy.viewer._views import compare, design_views, trt_views
from geostudy.viewer._views.results import file_name

COVER = "ground.layers.1.thickness"


def keep(app, name):
    app.text_input(key="design:variant").set_value(name)
    return press(app, "design:variant:keep")


def house(**entries):
    app = enter(visit(HOUSE, "Ground", "Boreholes", "Neighbours"), "house:ground.rock", "granite")
    typed = {"plot.boundary.1.1": "25", "plot.boundary.1.2": "40", "building.heating_kwh": "18.000"}
    for key, text in (typed | {"building.peak_heating_kw": "9", "operation.years": "2"} | entries).items():
        enter(app, f"house:{key}", text)
    return app


def use_test(app):
    """Returns the test's summary."""
    content = pack(load_scenario("trt-made-up").bundle())
    solve(upload(app, "design:open", ("test.zip", content)), "trt:trt")
    press(app, "trt:adopt")
    return bench(app, "trt").runner.result.summary


def test_the_house_form_asks_by_its_own_words_and_shows_what_it_assumes():
    app = visit(HOUSE)
    assert not notices(app, "error")
    assert any("supply at 35 °C" in one.value and "50 temperate years" in one.value for one in app.html)
    assert notices(press(app, "house:plan"), "question")[0] == "Soil or rock: is missing"
    assert notices(enter(app, f"house:{COVER}", "12"), "question")[0] == "Soil or rock: is missing"
    enter(app, "house:ground.layers.2.rock", "granite")
    assert notices(app, "question")[0] == "Garden's width: is missing"
    layers = [{"thickness": 12, "rock": "moist sand"}, {"rock": "granite"}]
    assert draft(app, "house").get("ground.layers") == layers
    ground = draft(enter(app, f"house:{COVER}", ""), "house").get("ground")
    assert ground["rock"] == "granite" and "layers" not in ground


def test_a_house_gets_whole_metres_near_its_side_without_money_and_takes_them_along():
    app = solve(house(side="north", client="Ms <b>Mill</b>"), "house:plan")
    result = bench(app, "house").titled_result()
    found = result.summary
    depth = found["length"] + found["buried_depth"]
    assert depth == round(depth) and metrics(app)["Boreholes"] == f"{found['count']} × {depth:.0f} m"
    assert found["count"] > 1 and result.arrays["positions"][:, 1].min() > 25
    assert not {"costs", "investment", "without_prices"} & found.keys()
    assert not result.scenario.settings.costs.given and result.scenario.settings.client == "Ms <b>Mill</b>"
    onward = draft(press(app, "house:onward"))
    np.testing.assert_allclose(onward.get("boreholes.positions"), result.arrays["positions"])
    assert onward.get("boreholes.length") == found["length"] and "Stale" not in str(notices(app, "warning"))
    assert [onward.origin(key) for key in ("ground.gradient", "operation.years")] == ["assumed", None]


def test_the_neighbours_of_a_house_draw_from_whole_plots_and_not_from_gardens():
    app = press(enter(house(), "house:share", "two in five"), "house:plan")
    assert notices(app, "question")[0] == "Whole plot: is missing"
    assert "no less than the garden" in notices(enter(app, "house:area", "900"), "error")[0]
    enter(enter(app, "house:area", "1250"), "house:building.heating_kwh", "15000")
    found = bench(solve(app, "house:plan"), "house").runner.result.summary
    whole_plot = found["net_kwh_per_m2"] * 25 * 40 / 1250
    assert found["surroundings"]["extraction"] == pytest.approx(0.4 * whole_plot, rel=0.03)
    press(app, "house:onward")
    assert draft(enter(app, "design:surroundings.depth", "150")).check().inputs.case.surroundings.depth == 150
    assert draft(enter(app, "design:The land around", "Nobody drills")).get("surroundings") is None


def test_go_on_takes_the_field_that_its_click_commits_and_no_ratio_as_a_price():
    app = house()
    app.text_input(key="house:operation.years").set_value("3")
    settings = draft(press(app, "house:onward")).check().scenario.settings
    assert settings.operation.years == 3 and not settings.costs.given


def test_a_response_test_replaces_all_that_the_house_form_assumed():
    app = press(solve(house(**{COVER: "5", "boreholes.max_depth": "150"}), "house:plan"), "house:onward")
    positions = draft(app).get("boreholes.positions")
    test = use_test(app)
    assert not bench(app).conflicts.waiting
    result = bench(solve(enter(app, "design:boreholes.max_depth", "300"), "design:size")).titled_result()
    pipe = {"kind": "double-u", "diameter": 0.04, "thickness": 0.0037, "grout_conductivity": 1}
    typed = {
        "building": {"heating_kwh": 18000, "peak_heating_kw": 9},
        "ground": {"conductivity": test["conductivity"], "heat_capacity": 2.3e6, "temperature": 11.3},
        "boreholes": {"resistance": test["resistance"], "radius": 0.065, "buried_depth": 1, "length_step": 1},
        "boreholes.pipe": pipe,
        "boreholes.tested": {"length": 140, "flow": test["flow"], "temperature": 24},
        "boreholes.positions": positions,
        "boreholes.max_depth": 300,
        "plot": None,
        "operation.years": 2,
        "output.map_points": 2,
    }
    expected = geostudy.size(load_scenario("design-house", typed), figures=False)
    assert result.summary["length"] == expected.summary["length"]
    assert result.summary["pressure_drop_kpa"] > 0 and result.summary["resistance"] > 1.3 * test["resistance"]
    assert app.get_by_key("design:Borehole resistance").value == "Measured"
    settings = result.scenario.settings
    assert settings.origins.test.startswith("A made-up response test")
    keys = "ground.conductivity", "ground.temperature", "boreholes.resistance"
    assert {settings.origin(key) for key in keys} == {"measured"}
    assert draft(enter(app, "design:ground.conductivity", "2")).origin("ground.conductivity") is None
    for way in ("From pipe and grout", "Given", "Measured"):
        assert draft(enter(app, "design:Borehole resistance", way)).check().inputs
    assert draft(app).get("boreholes.tested.length") == 140


def test_typed_values_that_a_test_contradicts_are_asked_about():
    field = own_field("Ground", "Boreholes")
    enter(enter(field, "design:ground.conductivity", "3,5"), "design:boreholes.resistance", "0,06")
    enter(enter(field, "design:Temperature with depth", "Gradient"), "design:ground.gradient", "0,02")
    test = use_test(field)
    assert draft(field).get("ground.temperature") == pytest.approx(11.3 - 0.02 * (2 + 140 / 2), abs=0.03)
    first, second = notices(field, "warning")
    assert "Yours is 3.50 W/(m K)" in first and "m with the test's: +" in first and "0.060" in second
    press(press(field, "design:take:conductivity"), "design:keep:borehole resistance")
    assert draft(field).get("ground.conductivity") == round(test["conductivity"], 3)
    assert draft(field).get("boreholes.resistance") == 0.06 and not notices(field, "warning")
    assert "0.060 m K/W" in draft(field).get("remarks")[-1]


def test_what_an_alternative_starts_with_is_assumed_and_what_it_carries_over_is_not():
    field = own_field("Ground", "Boreholes")
    enter(enter(field, "design:ground.conductivity", "3,5"), "design:Soil", "Layers")
    enter(field, "design:Borehole resistance", "From pipe and grout")
    typed = draft(field).is_typed
    assert typed("ground.layers.1.conductivity")
    assert not typed("ground.layers.2.conductivity", "boreholes.pipe", "ground.temperature")
    enter(field, "design:boreholes.pipe.grout_conductivity", "1,50")
    assert typed("boreholes.pipe")


def test_limits_stand_in_any_combination_and_the_flow_has_two_forms():
    field = own_field("Load")
    enter(field, "design:limits", ["Entering fluid", "Leaving fluid", "Monthly mean"])
    enter(enter(field, "design:operation.entering_limits.1", "2"), "design:operation.leaving_limits.2", "inf")
    enter(enter(field, "design:limits", ["Leaving fluid"]), "design:Flow", "From the peak load")
    operation = draft(field).check().inputs.case.operation
    assert [(one.on, one.high) for one in operation.all_limits] == [("leaving", np.inf)]
    assert operation.temperature_difference == 3
    enter(field, "design:limits", ["Leaving fluid", "Entering fluid", "Monthly mean"])
    assert draft(field).get("operation.entering_limits") == [2, 30]
    assert "Entering fluid" in metrics(solve(field, "design:simulate")) and not notices(field, "error")


def test_a_design_with_a_warning_is_not_green():
    field = own_field("Plot")
    solve(field, "design:size")  # on monthly means
    assert not notices(field, "success") and "with 1 warning" in notices(field, "warning")[0]
    assert "peak" in notices(field, "warning")[1] and "Drilling saved" not in metrics(field)
    colours = [one.get("delta_color") for one in design_views.headlines(bench(field).runner.result)]
    assert "orange" in colours and "green" not in colours


def test_no_gain_is_claimed_over_a_layout_that_breaks_the_rules():
    crowded = {"boreholes.positions": [[5, 5], [6, 5]], "operation.years": 1, "search.restarts": 0}
    given = load_scenario("design-lattice", crowded | {"output": {"map_points": 2}})
    found = design_views.headlines(geostudy.optimize(given))
    assert [one["label"] for one in found if "Gain" in one["label"]] == ["Gain over the best grid"]


def test_a_typed_plot_drops_the_examples_boreholes_and_title():
    field = own_field("Plot")
    enter(field, "design:plot.boundary", "0;0\n9,5;0\n9,5;9")
    assert [draft(field).get(key) for key in ("boreholes.positions", "output.probes", "title")] == [None] * 3
    assert draft(press(field, "design:undo")).get("title") == "A 4×3 lattice"


def test_a_rock_takes_the_place_of_the_numbers_and_a_cop_stays_with_its_building():
    field = own_field("Ground", "Load")
    enter(field, "design:ground.rock", "dry sand")
    assert draft(field).get("ground.conductivity") is None and draft(field).check().inputs
    enter(enter(field, "design:Driven by", "The building's demand"), "design:Driven by", "A load")
    assert draft(field).get("operation.cop") is None and len(draft(field).get("operation.load")) == 12


def test_a_button_that_adds_to_a_list_keeps_the_field_that_its_click_commits():
    def type_and_add(key, text, entry):
        field.get_by_key(f"design:{key}").set_value(text)
        return draft(press(field, f"design:add:{entry}"))

    field = own_field("Plot", "Ground", "Neighbours")
    press(enter(field, "design:Soil", "Layers"), "design:add:neighbour")
    enter(field, "design:plot.no_go", "1, 1\n2, 1\n2, 2")
    assert type_and_add("ground.layers.1.thickness", "12", "layer").get("ground.layers.1.thickness") == 12
    assert type_and_add("neighbours.1.length", "77", "neighbour").get("neighbours.1.length") == 77
    assert type_and_add("plot.no_go", "1, 1\n3, 1\n3, 3", "plot.no_go").get("plot.no_go.1.3") == [3, 3]


def test_a_field_is_kept_when_a_click_arrives_as_its_callback_starts(monkeypatch):
    field = own_field("Boreholes")
    call = WStates.call_callback

    def with_a_click_waiting(states, widget):
        get_script_run_ctx().script_requests.request_rerun(RerunData())
        call(states, widget)

    monkeypatch.setattr(WStates, "call_callback", with_a_click_waiting)
    assert draft(enter(field, "design:boreholes.radius", "0.081")).get("boreholes.radius") == 0.081


def test_substeps_are_taken_as_needed_and_given_back():
    app = visit(PAPER)
    for key, text in {
        "time.days": "8",
        "time.steps": "10",
        "green.modes": "9",
        "soil.diffusivity": "0,4",
    }.items():
        app.get_by_key(f"published:{key}").set_value(text)
    solve(app, "published:simulate")
    assert "take 8 substeps" in notices(app, "info")[0]
    assert "Error by the paper's measure" in metrics(app)
    solve(enter(app, "published:soil.diffusivity", "0,04"), "published:simulate")
    assert draft(app, "published").get("grid.substeps") == 1 and not notices(app, "info")
    app.session_state["published:views"] = "Compare"
    found = rows(rerun(app))
    assert found["Result"] == ["The run before", "This run"] and found["Grid: Substeps"] == ["8", "1"]


def test_variants_are_kept_compared_bounded_and_taken_up_again(monkeypatch):
    field = own_field("Boreholes")
    monkeypatch.setattr(compare, "MAX_VARIANTS", 2)
    keep(solve(field, "design:simulate"), "<Deep>")
    solve(enter(field, "design:boreholes.length", "90"), "design:simulate")
    assert "is taken" in notices(keep(field, "<Deep>"), "warning")[-1]
    found = rows(keep(field, ""))
    assert found["Result"] == ["<Deep>", "Variant 1"] and found["Boreholes: Length"] == ["120 m", "90 m"]
    assert list(found)[-2:] == ["Inputs that differ", "Boreholes: Length"]
    solve(enter(field, "design:boreholes.length", "80"), "design:simulate")
    assert "keeps 2 variants" in notices(keep(field, "Third"), "warning")[-1]
    field.session_state["design:views"] = "Compare"
    press(rerun(field), "design:variant:0:open")
    assert draft(field).get("boreholes.length") == 120 and metrics(field)["Boreholes"] == "12 × 122 m"

    enter(field, "design:title", "Named later")
    assert "Stale" not in " ".join(notices(field, "warning"))
    assert bench(field).titled_result().scenario.settings.title == "Named later"


@pytest.mark.parametrize(
    ("title", "name"), [("A 4×3 lattice", "A-4x3-lattice"), ("../Süd: <2>", "Süd-2"), ("?", "geostudy")]
)
def test_downloads_are_named_after_the_project(title, name):
    assert file_name(title, "report.html") == f"{name}-report.html"


def test_a_drawings_layers_become_the_plot_and_its_zones():
    field = own_field("Plot")
    upload(field, "design:upload:plot.boundary", ("site.dxf", courtyard().encode()))
    layers = field.selectbox(key="design:plot.boundary.layer")
    parcel, house, sewer = (
        next(one for one in layers.options if n in one) for n in ("PARCEL", "HOUSE", "SEWER")
    )
    assert notices(field, "question") and layers.value is None
    enter(field, "design:plot.boundary.layer", parcel)
    enter(field, "design:plot.boundary:plot.no_go", [house, sewer])
    enter(field, "design:plot.boundary:plot.keep_clear", [sewer])
    enter(field, "design:plot.boundary:plot.no_go", [house])
    plot = draft(field).check().inputs.case.plot
    assert (plot.land.area, plot.no_go.area, plot.keep_clear.area) == (30 * 34, 30 * 27, 30)
    assert len(draft(field).get("plot.no_go")) == 1


def test_one_parcel_is_picked_from_many():
    def parcel(number):
        ring = [[8 + (number + x) * 1e-3, 50 + y * 1e-3] for x, y in ((0, 0), (1, 0), (1, 1), (0, 1), (0, 0))]
        return {
            "type": "Feature",
            "properties": {"id": number},
            "geometry": {"type": "Polygon", "coordinates": [ring]},
        }

    field = own_field("Plot")
    content = json.dumps({"type": "FeatureCollection", "features": [parcel(n) for n in range(3)]})
    upload(field, "design:upload:plot.boundary", ("commune.geojson", content.encode()))
    enter(enter(field, "design:plot.boundary:property", "id"), "design:plot.boundary.where", ["2"])
    inputs = draft(field).check().inputs
    assert inputs.frame.to_user(inputs.case.plot.land.centroid.coords)[0] == pytest.approx([8.0025, 50.0005])


def test_a_response_test_opens_in_every_view():
    result = geostudy.trt("trt-made-up")
    app = upload(visit("Open a result"), "zip", ("test.zip", pack(result.core_files())))
    assert metrics(app)["Conductivity"] == f"{result.summary['conductivity']:.2f} W/(m K)"
    for view in [*trt_views.views(result), "Findings"]:
        app.session_state["opened:views"] = view
        assert not notices(rerun(app), "error")


def test_a_tilted_field_in_flowing_water_shows_every_view_and_can_be_taken_over():
    field = own_field("Plot")
    changes = {
        "boreholes.positions": [[5, 5, 100, 10, 30], [15, 15, 80, 0, 0]],
        "boreholes.length": None,
        "ground.groundwater": {"darcy_velocity": 5, "direction": 90},
        "operation.years": 1,
        "operation.load": 2000,
        "output": {"map_points": 8},
    }
    scenario = load_scenario("design-lattice", changes)
    solve(upload(field, "design:open", ("a.zip", pack(scenario.bundle()))), "design:size")
    result = bench(field).runner.result
    for view in design_views.views(result):
        field.session_state["design:views"] = view
        assert rerun(field).get("plotly_chart")
    adopt(draft(field), result)
    np.testing.assert_allclose(draft(field).check().inputs.case.ends[:, 1], result.arrays["toes"], atol=1e-4)


def test_a_released_result_opens_in_every_view():
    folder = Path(__file__).parents[1] / "released" / "format-1" / "design"
    app = upload(
        visit("Open a result"), "zip", ("old.zip", pack({f.name: f.read_bytes() for f in folder.iterdir()}))
    )
    for view in [*design_views.views(geostudy.open_result(folder)), "Findings"]:
        app.session_state["opened:views"] = view
        assert not notices(rerun(app), "error") and app.metric
