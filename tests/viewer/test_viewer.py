"""The viewer's pages, driven through Streamlit's AppTest."""

import io
import json
import math
import re
import subprocess
import sys
import threading
import zipfile

import pytest
from viewer_helpers import (
    APP,
    FIELD,
    OPENED,
    PAPER,
    TEST,
    bench,
    draft,
    enter,
    metrics,
    notices,
    own_field,
    press,
    real_tabs,
    rerun,
    solve,
    tab,
    upload,
    visit,
)

import geostudy
from geostudy import examples, runs
from geostudy.files.scenario import load_scenario, parse_scenario
from geostudy.files.schema.design import DesignSettings
from geostudy.files.schema.labels import tables_in
from geostudy.files.schema.published import PublishedSettings
from geostudy.files.schema.trt import TrtSettings
from geostudy.files.schema.values import TableFile
from geostudy.viewer._session import jobs
from geostudy.viewer._session.archives import pack, unpack
from geostudy.viewer._views import design_views, paper_views
from geostudy.viewer._views.results import download
from geostudy.viewer.precomputed import RUNS, stored

SQUARE = [[8.0, 50.0], [8.0006, 50.0], [8.0006, 50.0004], [8.0, 50.0004], [8.0, 50.0]]
EVERYTHING = {
    "model": "design",
    "title": "A bit of everything",
    "remarks": ["One.", "Two."],
    "ground": {
        "layers": [
            {"thickness": 20.0, "conductivity": 1.234567891, "heat_capacity": 2.6e6},
            {"conductivity": 3.0, "heat_capacity": 2.1e6},
        ],
        "profile": {"file": "profile.csv", "depth": 1, "temperature": "T"},
    },
    "boreholes": {
        "positions": {"file": "field.csv", "x": "lon", "y": "lat"},
        "drilled": [[8.0005, 50.0003]],
        "length": 90.0,
        "pipe": {"kind": "coaxial", "grout_conductivity": 1.4, "diameter": 0.09, "inner_diameter": 0.04},
    },
    "plot": {
        "boundary": "plot.geojson",
        "no_go": [[[8.0002, 50.0002], [8.0003, 50.0002], [8.0003, 50.0003]]],
        "crs": "EPSG:4326",
    },
    "operation": {
        "years": 2,
        "load": {"file": "load.csv", "unit": "kW", "extraction": ["a"], "injection": ["b"]},
        "flow": 0.5,  # left out, it would count as assumed until it is retyped
        "fluid": "propylene glycol",
        "concentration": 0.3,
        "mean_limits": [-2.5, 30.0],
    },
    "neighbours": [{"name": "East", "positions": [[8.0008, 50.0002]], "length": 50.0, "load": 700.0}],
    "output": {"probes": [[8.0001, 50.0002, 30.0]], "map_points": 12, "map_years": [1.0, 2.0]},
}
FILES = {
    "profile.csv": b"z,T\n0,10\n100,13\n",
    "field.csv": b"lon,lat\n8.0001,50.0001\n8.0004,50.0001\n",
    "plot.geojson": json.dumps({"type": "Polygon", "coordinates": [SQUARE]}).encode(),
    "load.csv": b"a,b\n" + b"4,1\n" * 12,
}


@pytest.fixture
def solved(monkeypatch):
    """The commands that reached the model."""
    calls, real = [], runs.run
    monkeypatch.setattr(runs, "run", lambda *given, **more: calls.append(given[0]) or real(*given, **more))
    return calls


def test_first_load_shows_a_run_without_importing_a_solver():
    script = f"""
import sys
from streamlit.testing.v1 import AppTest
app = AppTest.from_file({str(APP)!r}, default_timeout=120).run()
assert app.metric and app.get("plotly_chart") and not app.exception
app.pills(key="run").set_value("School design").run()
assert app.metric and app.get("plotly_chart") and not app.exception
print([name for name in ("numba", "scipy", "geostudy.green", "geostudy.fdm") if name in sys.modules])
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"


@pytest.mark.parametrize("label", RUNS)
def test_every_view_of_every_precomputed_run(label, solved):
    app, result = enter(visit(), "run", label), stored(label)
    module = design_views if result.summary["model"] == "design" else paper_views
    assert app.metric[0].value.startswith(f"{result.summary['count']} × ")
    for view in module.views(result):
        app.session_state["study:views"] = view
        assert tab(rerun(app), view).get("plotly_chart")
    app.session_state["study:views"] = "Findings"
    assert f"{math.ceil(10 * result.summary['length']) / 10:g} m" in tab(rerun(app), "Findings").html[0].value
    assert not solved


def test_display_controls_change_the_map_and_solve_nothing(solved):
    app = solve(enter(visit(PAPER, "Solver"), "published:solver", "green"), "published:simulate")
    seen = {app.get("plotly_chart")[0].proto.spec}
    for slider, value in enumerate(["40", "30"]):
        app.select_slider[slider].set_value(value)
        seen.add(rerun(app).get("plotly_chart")[0].proto.spec)
    assert len(seen) == 3 and solved == ["simulate"] and notices(app, "success")


def test_paper_model_optimises_as_the_command_line_does():
    changes = {"solver": "green", "soil.diffusivity": 0.08, "layout.columns": 2, "time.days": 150}
    app = visit(PAPER)
    for key, value in changes.items():
        app.get_by_key(f"published:{key}").set_value(str(value))
    expected = geostudy.optimize(load_scenario("paper-lattice", changes))
    shown = metrics(solve(app, "published:optimize"))
    assert shown["Exchangers"] == "8 × 25 m"
    assert shown["Objective"] == f"{expected.summary['objective_final']:.4g} K²"
    press(app, "published:adopt")
    assert draft(app, "published").get("layout.positions") == expected.arrays["positions"].tolist()


def test_results_go_stale_and_come_back_from_the_cache(solved):
    field = own_field("Ground")
    first = metrics(solve(field, "design:simulate"))
    assert notices(field, "success") and not notices(field, "warning")
    enter(field, "design:ground.conductivity", "3")
    assert notices(field, "warning")[0].startswith("Stale") and metrics(field) == first
    assert metrics(solve(field, "design:simulate")) != first
    press(field, "design:undo")
    assert field.text_input(key="design:ground.conductivity").value == "2"
    assert metrics(solve(field, "design:simulate")) == first
    assert solved == ["simulate"] * 2


def test_size_shows_the_metres_saved_and_its_length_can_be_taken_over():
    field = own_field("Load")
    hourly = b"extraction (kW)\n" + b"4\n12\n" * 4380
    solve(upload(field, "design:upload:operation.load", ("load.csv", hourly)), "design:size")
    length = bench(field).runner.result.summary["length"]
    assert metrics(field)["Drilling saved"] == f"{12 * (120 - length):,.0f} m"
    assert draft(press(field, "design:adopt")).get("boreholes.length") == length


@pytest.mark.parametrize(
    ("key", "text", "label", "words"),
    [
        ("ground.conductivity", "2,500", "Ground", "Thermal conductivity: 2,500 could be 2.500 or 2500"),
        ("ground.heat_capacity", "2.3", "Ground", "write 2.3e+06"),
        ("ground.temperature", "", "Ground", "is missing"),
        ("boreholes.length", "1e999", "Boreholes", "finite"),
        ("operation.load", "much", "Load", "must be a number; found 'much'"),
        (
            "boreholes.min_length",
            "300",
            "Boreholes",
            "Least length: is 300 m; it must not exceed “Greatest length”",
        ),
        ("operation.entering_limits.1", "", "Load", "Lowest entering fluid: is missing"),
        ("plot.boundary", "0, 0\n30, 24\n30, 0\n0, 24", "Plot", "crosses itself"),
        ("plot.boundary", "0, 0\n30\n0, 24", "Plot", "entry 2"),
        ("plot.crs", "EPSG:99999", "Plot", "no known map system"),
    ],
)
def test_bad_input_is_explained_beside_its_field_and_kept(solved, key, text, label, words):
    field = own_field(label)
    if key == "operation.load":
        enter(field, "design:operation.load:monthly", False)
    press(enter(field, f"design:{key}", text), "design:simulate")
    (error,) = notices(tab(field, label), "error" if text else "question")
    assert words in error and field.session_state["design:inputs"] == label and not solved
    enter(enter(field, "page", PAPER), "page", FIELD)
    assert field.get_by_key(f"design:{key}").value == text


def test_an_error_from_the_run_stands_beside_its_field_until_the_inputs_change():
    app = solve(enter(visit(PAPER), "published:layout.spacing", "1"), "published:simulate")
    assert "five grid points" in notices(tab(app, "Layout"), "error")[0]
    assert app.session_state["published:inputs"] == "Layout"
    assert not notices(enter(app, "published:layout.spacing", "9"), "error")


def test_a_count_can_take_the_place_of_the_layout():
    field = own_field("Boreholes")
    assert notices(enter(field, "design:boreholes.count", "3"), "question")
    assert metrics(solve(press(field, "design:unplace"), "design:optimize"))["Boreholes"] == "3 × 122 m"


def test_switching_between_alternatives_loses_nothing():
    field = own_field("Ground")
    enter(enter(field, "design:ground.conductivity", "2.71"), "design:Soil", "Layers")
    press(enter(field, "design:ground.layers.1.thickness", "12"), "design:add:layer")
    layers = draft(field).get("ground.layers")
    assert [layer.get("thickness") for layer in layers] == [12, 30, None]
    assert draft(enter(field, "design:Soil", "Uniform")).get("ground.conductivity") == 2.71
    assert draft(enter(field, "design:Soil", "Layers")).get("ground.layers") == layers


@pytest.mark.parametrize(("page", "model"), [(FIELD, "design"), (PAPER, "published")])
def test_the_open_tab_is_drawn_alone_with_the_fields_that_it_has_among_the_others(page, model, monkeypatch):
    def fields():
        return {one.label: keys for one in app.tabs if (keys := [field.key for field in one.text_input])}

    app = visit(page)
    together = fields()
    monkeypatch.setattr("streamlit.tabs", real_tabs)
    assert len(together) > 4
    for label, keys in together.items():
        app.session_state[f"{model}:inputs"] = label
        rerun(app)
        assert fields() == {label: keys}


def keys_of(schema, prefix=""):
    """Every key of a schema, through its tables and the first entry of its lists of tables."""
    for name, info in schema.model_fields.items():
        if name == "origins":  # the page writes them itself
            continue
        if tables := [table for table in tables_in(info.annotation) if not issubclass(table, TableFile)]:
            yield from keys_of(tables[0], f"{prefix}{name}.{'1.' * ('tuple[' in str(info.annotation))}")
        elif name not in ("format", "model"):
            yield prefix + name


@pytest.mark.parametrize(
    ("page", "model", "schema"),
    [(FIELD, "design", DesignSettings), (PAPER, "published", PublishedSettings), (TEST, "trt", TrtSettings)],
)
def test_every_key_has_a_field_with_help_and_every_alternative_starts_valid(page, model, schema):
    app, seen = visit(page), {"layout.positions"}  # the table of coordinates

    def look():
        assert not notices(app, "error")
        for widget in [*app.text_input, *app.text_area, *app.selectbox, *app.toggle, *app.file_uploader]:
            assert widget.help
            seen.update(re.findall("^`(.*?)`", widget.help))

    look()
    if model == "design":
        for added in ("neighbour", "plot.no_go:line", "plot.keep_clear:line"):
            press(app, f"design:add:{added}")
        enter(app, "design:limits", app.multiselect(key="design:limits").options)
    for group in [one for one in app.segmented_control if one.key != "page"]:
        others = [option for option in group.options if option != group.value]
        for option in [*others, group.value]:
            enter(app, group.key, option)
            look()
    assert set(keys_of(schema)) <= seen


@pytest.mark.parametrize("name", [*examples.names(), "everything"])
def test_an_opened_scenario_comes_back_unchanged_even_when_retyped(name):
    scenario = parse_scenario(EVERYTHING, name, FILES) if name == "everything" else load_scenario(name)
    model = scenario.settings.model
    app = upload(visit(FIELD), "design:open", ("scenario.zip", pack(scenario.bundle())))
    assert not notices(app, "error")
    assert draft(app, model).check().scenario.bundle() == scenario.bundle()
    for widget in [*app.text_input, *app.text_area]:
        widget.set_value(widget.value + " ")
    assert len(draft(rerun(app), model).history) > 10
    assert draft(app, model).check().scenario.bundle() == scenario.bundle()


def test_a_result_in_degrees_shows_every_view_and_downloads_what_the_command_line_writes(tmp_path):
    scenario = parse_scenario(EVERYTHING, "everything", FILES)
    app = upload(visit(FIELD, "Plot"), "design:open", ("a.zip", pack(scenario.bundle())))
    result = bench(solve(app, "design:simulate")).runner.result
    for view in design_views.views(result):
        app.session_state["design:views"] = view
        assert rerun(app).get("plotly_chart")
    zipfile.ZipFile(io.BytesIO(download(result, "result.zip"))).extractall(tmp_path / "down")
    geostudy.simulate(tmp_path / "down" / "scenario.toml", tmp_path / "again")
    for file in ("summary.json", "boreholes.csv", "report.html"):
        assert (tmp_path / "again" / file).read_bytes() == (tmp_path / "down" / file).read_bytes()
    assert download(result, "boreholes.csv") == (tmp_path / "again" / "boreholes.csv").read_bytes()


def test_an_ambiguous_file_is_settled_on_the_page():
    field = own_field("Load")
    upload(field, "design:upload:operation.load", ("load.csv", FILES["load.csv"]))
    assert "cannot tell" in notices(tab(field, "Load"), "question")[0]
    assert "Read it as suggested" not in [button.label for button in field.button]
    offered = [one.value for one in field.html if "MWh of extraction a year" in one.value]
    assert len(offered) == 4 and "Extraction: a; Injection: b; Unit: kW. That is 35.0 MWh" in offered[0]
    assert not notices(press(field, "design:settle:operation.load:0"), "error")
    assert draft(field).check().inputs.case.operation.load[0] == pytest.approx(3000)
    enter(enter(field, "design:operation.load.extraction", "b"), "design:operation.load.injection", "1")
    assert draft(field).check().inputs.case.operation.load[0] == pytest.approx(-3000)


def test_the_first_row_of_data_is_set_beside_the_numbered_lines():
    field = own_field("Load")
    upload(field, "design:upload:operation.load", ("load.csv", b"Load (W)\n1st run\n" + b"900\n" * 12))
    assert "13 values" in notices(field, "error")[0]
    assert any(" 3  900" in code.value for code in field.code)
    enter(field, "design:operation.load.first_row", "3")
    assert draft(field).check().inputs.case.operation.load[0] == 900


def test_a_reading_is_suggested_only_if_the_file_supports_it():
    field = own_field("Load")
    meter_and_rate = b"Heating [kWh],Cooling [kWh],Heating [kW]\n" + b"4,1,4\n" * 8760
    upload(field, "design:upload:operation.load", ("load.csv", meter_and_rate))
    assert "load = {" not in notices(field, "question")[0]
    assert field.button(key="design:settle:operation.load").label == "Read it as suggested"
    assert draft(press(field, "design:settle:operation.load")).check().inputs.case.operation.load[0] == 3000


def test_an_uploaded_plot_replaces_the_examples_site_and_undo_restores_it():
    field = own_field("Plot")
    before = draft(field).table
    upload(field, "design:upload:plot.boundary", ("plot.geojson", FILES["plot.geojson"]))
    assert not notices(field, "error") and "boreholes, probes, project name" in field.toast[0].value
    assert draft(field).check().inputs.frame.geographic
    assert draft(press(field, "design:undo")).table == before


def test_zones_are_added_to_and_files_of_one_name_kept_apart():
    field = own_field("Plot")
    for left in (1, 20):
        upload(
            field, "design:upload:plot.no_go", ("zone.csv", f"x,y\n{left},1\n{left + 2},1\n{left},3".encode())
        )
    press(field, "design:add:plot.no_go")
    assert draft(field).check().inputs.case.plot.no_go.area == 2 + 2 + 16
    assert draft(press(field, "design:remove:plot.no_go.1")).check().inputs.case.plot.no_go.area == 2 + 16


def test_a_large_request_is_refused_with_its_command(solved):
    field = own_field("Load")
    enter(field, "design:operation.load:monthly", False)
    press(enter(field, "design:operation.load", "5e6"), "design:plan")
    assert "too large" in notices(field, "warning")[0]
    assert field.code[0].value.startswith("geostudy plan scenario.toml") and not solved
    app = press(enter(visit(PAPER), "published:time.steps", "2000"), "published:simulate")
    assert "2,000 time steps" in notices(app, "warning")[0] and not solved


def test_a_run_shows_its_progress_and_can_be_abandoned(monkeypatch):
    field = own_field("Plot")
    started = threading.Event()

    def endless(command, scenario, progress):
        while True:
            progress("Moving boreholes", 0.25)
            started.set()
            threading.Event().wait(0.01)

    monkeypatch.setattr(runs, "run", endless)
    job = bench(press(field, "design:optimize")).runner.job
    assert started.wait(60)
    assert rerun(field).progress[0].value == 25
    press(field, "design:abandon")
    assert job.finished.wait(60)
    assert not rerun(field).progress and not field.metric and not notices(field, "error")


def test_a_crash_in_a_run_is_a_message(monkeypatch):
    field = own_field("Plot")
    monkeypatch.setattr(runs, "run", lambda *given, **more: 1 / 0)
    assert "The run failed" in notices(solve(field, "design:simulate"), "error")[0]


def test_the_cache_is_bounded(solved, monkeypatch):
    field = own_field("Boreholes")
    monkeypatch.setattr(jobs, "MAX_RESULTS", 2)
    for length in ("100", "110", "100", "120", "100", "110"):
        solve(enter(field, "design:boreholes.length", length), "design:simulate")
    assert len(solved) == 4


def test_an_uploaded_scenario_cannot_name_a_file_on_the_server(tmp_path):
    field = own_field("Plot")
    (tmp_path / "private.csv").write_text("x,y\n1,2\n")
    text = examples.path("design-school").read_text("utf-8")
    text = text.replace("school-plot.csv", (tmp_path / "private.csv").as_posix())
    before = draft(field).table
    upload(field, "design:open", ("mine.toml", text.encode()))
    assert "private.csv did not come with the scenario" in notices(field, "error")[0]
    assert draft(field).table == before


def test_visitors_share_nothing(solved):
    field = own_field("Boreholes")
    solve(upload(field, "design:upload:boreholes.positions", ("mine.csv", b"x,y\n5,5\n")), "design:simulate")
    other = visit(FIELD, "Boreholes")
    assert not other.metric and not draft(other).files
    assert draft(other).get("operation.years") == 20 and len(draft(other).get("boreholes.positions")) == 12


def test_a_folder_opens_from_the_launcher_and_as_a_zip(tmp_path, monkeypatch):
    files = stored("One exchanger").core_files()
    nested = pack({f"results/run/{name}": content for name, content in files.items()})
    assert metrics(upload(visit(OPENED), "zip", ("run.zip", nested)))["Exchangers"] == "1 × 25 m"
    zipfile.ZipFile(io.BytesIO(pack(files))).extractall(tmp_path)
    monkeypatch.setenv("GEOSTUDY_VIEW_FOLDER", str(tmp_path))
    app = visit()
    assert metrics(app)["Exchangers"] == "1 × 25 m"
    assert press(app, "opened:edit").selectbox(key="published:solver").value == "bessel"


@pytest.mark.parametrize("summary", [b"{}", b"[1]", b'{"format": 1, "model": "published", "command": "x"}'])
def test_a_damaged_result_is_a_message(summary):
    files = unpack(pack(stored("One exchanger").core_files()), "") | {"summary.json": summary}
    assert "damaged" in notices(upload(visit(OPENED), "zip", ("run.zip", pack(files))), "error")[0]
