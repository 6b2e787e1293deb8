"""The viewer's parts that need no page: typed text, layout edits, archives, runs and the launcher."""

import gc
import io
import socket
import subprocess
import sys
import threading
import tomllib
import zipfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geostudy import InputError, runs, viewer
from geostudy.errors import Message
from geostudy.files.questions import OPEN, Question
from geostudy.files.scenario import load_scenario
from geostudy.files.schema.labels import in_words
from geostudy.viewer._forms.entries import parse, shown
from geostudy.viewer._forms.labels import is_missing, message
from geostudy.viewer._maps.editor import edited
from geostudy.viewer._maps.site import leave_example, move_on_map, site_of
from geostudy.viewer._session import archives as _archives
from geostudy.viewer._session import work
from geostudy.viewer._session.archives import pack, read_result, read_scenario, unpack
from geostudy.viewer._session.draft import Draft
from geostudy.viewer._session.jobs import Runner
from geostudy.viewer.precomputed import stored

numbers = st.floats(allow_nan=False, allow_infinity=False)


@pytest.fixture
def draft():
    return Draft(load_scenario("design-lattice"), example=True)


@given(st.lists(st.lists(numbers, min_size=2, max_size=3), min_size=1, max_size=4))
def test_numbers_survive_their_fields_exactly(rows):
    for value, kind in ((rows, "rows"), (rows[0], "numbers"), (rows[0][0], "number")):
        assert parse(shown(value, kind), kind) == value


@pytest.mark.parametrize(
    "text", ["1, 2\n3.5, -4", "1,2\r\n\r\n3.5,−4", "1\t2\n3.5;-4\n", "[[1, 2], [3.5, -4]]"]
)
def test_points_can_be_pasted(text):
    assert parse(text, "rows") == [[1, 2], [3.5, -4]]


@pytest.mark.parametrize(
    ("text", "kind", "unit", "value"),
    [
        ("1,5", "number", "m", 1.5),
        ("0,075", "number", "m", 0.075),
        ("2,3e6", "number", "J/(m³ K)", 2.3e6),
        ("2 300 000", "number", "J/(m³ K)", 2.3e6),
        ("17\u202f500 kWh", "series", "kWh", 17500),
        ("17'500,5", "number", "W", 17500.5),
        ("1.234,5", "number", "m", 1234.5),
        ("1,234.5", "number", "m", 1234.5),
        ("18.000", "series", "kWh", 18000),
        ("18,000", "series", "kWh", 18000),
        ("1.125", "number", "m", 1.125),
        ("1,125", "number", "kW", "1,125"),  # open, so left for validation to refuse
        ("17 50", "number", "W", "17 50"),
        ("17 500; -2 500\n1,5", "series", "W", [17500, -2500, 1.5]),
        ("500 400 300 200", "series", "W", [500, 400, 300, 200]),
        ("1 100", "numbers", "years", [1, 100]),
        ("1,5;2,5\n5 100\n1 250, 7,5", "rows", "m", [[1.5, 2.5], [5, 100], [1250, 7.5]]),
        ("4,2", "curve", "W/W", 4.2),
        ("-5; 3,5\n0; 4", "curve", "W/W", [[-5, 3.5], [0, 4]]),
    ],
)
def test_numbers_are_read_as_people_mean_them(text, kind, unit, value):
    assert parse(text, kind, unit) == value


@given(st.lists(st.integers(-99_999, 99_999).map(lambda n: n / 1000), min_size=2, max_size=12))
def test_three_decimals_in_a_field_of_large_values_do_not_become_thousands(values):
    assert parse(shown(values, "series", "W"), "series", "W") == values


def test_keys_in_a_message_become_labels_and_the_users_words_stay():
    text = Message(
        "give `plot.crs` or `[[ground.layers]]`, not `max_length` or `cop`; `neighbours.2.load` has a length"
    )
    assert in_words(text, {"boreholes.max_length": "Depth"}) == (
        "give “Coordinate system” or “Layers”, not “Depth” or “COP in heating”; "
        "“Load” of neighbour 2 has a length"
    )
    own = "column 'max_length' of plot.csv, max_length.csv and in/plot.crs"
    assert in_words(Message(own)) == own


@pytest.mark.parametrize(
    ("example", "listing", "words"),
    [
        ({"step": "month"}, [], "which is it; settle it with “Step” (such as month)"),
        ({"layer": OPEN}, ["PARCEL", "HOUSE"], "which is it; settle it with “Layer”\nPARCEL\nHOUSE"),
    ],
)
def test_a_question_asks_for_what_the_form_can_do(example, listing, words):
    asked = Question(
        "which is it", "plot.boundary", "scenario", given={"file": "a"}, example=example, listing=listing
    )
    assert message(asked, "Plot") == f"Plot: {words}"


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("building.heating_kwh", ["9,500"], "9,500 could be 9.500 or 9500; type one of these"),
        ("building.heating_kwh", "nine", "must be a number; found 'nine'"),
        ("operation.years", 1.5, "must be a whole number; found 1.5"),
        ("operation.mean_limits.1", "", "is missing"),
        ("boreholes.pipe.grout_conductivity", None, "is missing"),
        ("ground.temperature", None, "is missing; give it in °C, or a measured profile"),
    ],
)
def test_a_value_is_refused_in_the_words_of_a_form(key, value, words):
    house = Draft(load_scenario("design-house"))
    house.set({key: value})
    error = house.check().error
    assert (error.key, message(error, "It")) == (key, f"It: {words}")
    assert is_missing(error) == words.startswith("is missing")


def test_the_store_is_bounded_and_knows_only_its_own_tokens(monkeypatch):
    def filled(size):
        one = work.Work(benches={"design": work.Bench("design", Draft({"model": "design"}))})
        one.benches["design"].draft.attach("plot.boundary", "plot.csv", bytes(size))
        store.keep(one)
        return one

    def held():
        return [store.find(one.token) is one for one in works]

    store = work.Store()
    monkeypatch.setattr(work, "MAX_BROWSERS", 3)
    monkeypatch.setattr(work, "MAX_BYTES", 100)
    works = [filled(10) for _ in range(4)]
    store.keep(work.Work())  # one who only looks
    assert held() == [False, True, True, True] and store.find("chosen").token != "chosen"
    store.keep(works[1])
    works += [filled(85), filled(101)]
    assert held() == [False, True, False, False, True, False]
    monkeypatch.setattr(work, "MAX_IDLE_SECONDS", -1)
    assert not any(held())


def test_table_edits():
    edits = {"edited_rows": {"0": {"y": 9}}, "deleted_rows": [1], "added_rows": [{"x": 7, "y": 8}, {"x": 1}]}
    assert edited([[1, 2], [3, 4], [5, 6]], edits) == [[1, 9], [5, 6], [7, 8]]


def test_a_click_on_a_map_in_degrees_lands_where_it_was_made(draft):
    draft.attach("boreholes.positions", "field.csv", b"longitude,latitude\n8,50\n8.0002,50.0001\n")
    assert leave_example(draft, "boreholes.positions") == ["plot", "probes", "project name"]
    site = site_of(draft)
    wanted = [*site.positions.tolist(), [30.0, -12.5]]
    move_on_map(draft, site, wanted)
    assert draft.get("boreholes.positions")[:2] == [[8, 50], [8.0002, 50.0001]]
    np.testing.assert_allclose(draft.check().inputs.case.positions, wanted, atol=1e-5)


def test_a_layout_on_the_examples_plot_keeps_it_and_its_own_sizes(draft):
    draft.set({"boreholes.length": None, "boreholes.radius": None})
    draft.attach("boreholes.positions", "field.txt", b"# x y H D r_b\n5 5 77 2 0.06\n15 5 77 2 0.06\n")
    assert leave_example(draft, "boreholes.positions") == []
    move_on_map(draft, site_of(draft), [[5.0, 5.0]])
    borehole = draft.check().inputs.case.borehole
    assert (borehole.length, borehole.radius) == (77, 0.06)


def test_the_map_outlives_errors_elsewhere(draft):
    draft.set({"ground.conductivity": "x", "operation.load": None, "plot.setback": "y"})
    assert site_of(draft).editable and len(site_of(draft).positions) == 12
    draft.set({"boreholes.positions": [[1, 1], [1, 1]]})
    assert not site_of(draft).editable and site_of(draft).scenery["land"]


def test_an_exchanger_outside_the_papers_field_can_be_removed_again():
    draft = Draft(load_scenario("paper-single"))
    move_on_map(draft, site_of(draft), [[99.0, 0.0]])
    assert "outside" in draft.check().error.cause and site_of(draft).positions.tolist() == [[99, 0]]
    move_on_map(draft, site_of(draft), [[9.0, 0.0]])
    assert draft.check().error is None


def test_unpacking_is_bounded_also_within_the_arrays(monkeypatch):
    files = stored("One exchanger").core_files()
    monkeypatch.setattr(_archives, "MAX_UNPACKED_BYTES", 1_000_000)
    with pytest.raises(InputError, match="unpacks to 2 MB"):
        unpack(pack({"zeros": bytes(2_000_000)}), "a.zip")
    with pytest.raises(InputError, match=r"arrays\.npz: unpacks to"):
        read_result(pack(files), "a.zip")
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_BZIP2) as archive:
        archive.writestr("scenario.toml", "")
    with pytest.raises(InputError, match="unusual method"):
        unpack(packed.getvalue(), "a.zip")


@given(st.integers(0, 400), st.binary(min_size=1, max_size=4))
def test_a_damaged_zip_is_an_input_error_or_harmless(place, noise):
    content = pack({"scenario.toml": b'model = "published"\n' + b"# comment\n" * 9})
    place %= len(content)
    try:
        scenario = read_scenario({"a.zip": content[:place] + noise + content[place + len(noise) :]})
    except InputError:
        return
    assert scenario.settings.model == "published"


def test_a_zip_from_a_mac_opens():
    school, stored_name = load_scenario("design-school"), "Grundstu\N{COMBINING DIAERESIS}ck".encode()
    blank = "@" * len(stored_name)  # filled in afterwards, so that the zip does not declare UTF-8
    files = {name.replace("school-plot", blank): content for name, content in school.bundle().items()}
    files["scenario.toml"] = files["scenario.toml"].replace(b"school-plot", "Grundstück".encode())
    files |= {"._scenario.toml": b"\0", "__MACOSX/._scenario.toml": b"\0"}
    opened = read_scenario({"a.zip": pack(files).replace(blank.encode(), stored_name)})
    assert opened.files["inputs/Grundstück.csv"] == school.files["school-plot.csv"]


def test_which_upload_is_the_scenario_must_be_clear():
    with pytest.raises(InputError, match="no scenario"):
        read_scenario({"plot.csv": b""})
    with pytest.raises(InputError, match="could each be"):
        read_scenario({"a.toml": b"", "b.toml": b""})


def test_a_run_stops_when_its_visitor_is_gone(draft, monkeypatch):
    def endless(command, scenario, progress):
        while not threading.Event().wait(0.01):
            progress("Working", 0.5)

    monkeypatch.setattr(runs, "run", endless)
    runner = Runner()
    runner.start("simulate", draft.check())
    job = runner.job
    del runner
    gc.collect()
    assert job.finished.wait(60) and job.outcome is None


def test_importing_the_launcher_is_light():
    script = "import sys, geostudy.viewer; print({'streamlit', 'numpy', 'pydantic'} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_the_launcher_and_the_checkout_have_the_same_settings():
    def flat(table, prefix=""):
        for name, value in table.items():
            if isinstance(value, dict):
                yield from flat(value, f"{prefix}{name}.")
            else:
                yield prefix + name, [str(one).lower() for one in np.atleast_1d(value)]

    config = dict(flat(tomllib.loads((Path(__file__).parents[2] / ".streamlit/config.toml").read_text())))
    assert config == dict(flat(viewer._SETTINGS))
    assert config["server.address"] == ["127.0.0.1"] and config["browser.gatherUsageStats"] == ["false"]


def test_the_launcher_refuses_a_taken_port_and_a_folder_without_a_run(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(InputError, match="choose another"):
            viewer.view(port=port, browser=False)
    with pytest.raises(InputError, match="not the folder of a run"):
        viewer.view(tmp_path, port=port, browser=False)


def test_the_launcher_hands_its_folder_to_the_app(tmp_path, monkeypatch):
    stored("One exchanger").save(tmp_path, figures=False)
    started = []
    monkeypatch.setattr(subprocess, "Popen", lambda command, env: started.append(env))
    monkeypatch.setattr(viewer, "_serve", lambda *_: 0)
    monkeypatch.setattr(viewer, "_check_port", lambda port: None)
    viewer.view(tmp_path)
    assert Path(started[0]["GEOSTUDY_VIEW_FOLDER"]) == tmp_path.resolve()


def test_tilted_boreholes_keep_their_courses_through_edits_on_the_map(draft):
    draft.attach("boreholes.positions", "f.csv", b"x,y,length,tilt,azimuth\n5,5,100,10,90\n15,15,80,0,0\n")
    assert site_of(draft).scenery["reach"][0] == pytest.approx([100 * np.sin(np.radians(10)), 0])
    for points in ([[6, 5], [15, 15]], [[6, 5], [15, 15], [9, 20]], [[6, 5], [9, 20]]):
        move_on_map(draft, site_of(draft), points)
    assert draft.get("boreholes.positions") == [[6, 5, 100, 10, 90], [9, 20, 100, 0, 0]]


def test_the_map_draws_tilted_boreholes_at_the_scenarios_length(draft):
    draft.set({"boreholes.positions": [[5, 5, 50, 30, 0]], "boreholes.length": 50})
    assert site_of(draft).scenery["reach"][0] == pytest.approx([0, 25])


def test_clicks_that_outrun_the_page_lose_nothing():
    draft = Draft(load_scenario("design-lattice", {"boreholes.positions": [[5.0, 5.0]]}))
    drawn = site_of(draft)
    for layout in ([[5, 5], [9, 9]], [[6, 6], [9, 9]], [[5, 5], [9, 9], [14, 9]], [[9, 9]]):
        move_on_map(draft, drawn, layout)
        assert draft.get("boreholes.positions") == layout
