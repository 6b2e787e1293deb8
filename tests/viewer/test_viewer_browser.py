"""The viewer in real Chromium, against `geostudy view` on a free loopback port.

Chromium is taken from GEOSTUDY_BROWSER, the PATH or Playwright's own installation. Without one these tests
skip, unless GEOSTUDY_REQUIRE_BROWSER=1. With GEOSTUDY_SCREENSHOTS=FOLDER they save a picture of each screen.
GEOSTUDY_REPEAT=20 runs each test twenty times, on one server and one browser.
"""

import io
import os
import re
import socket
import subprocess
import sys
import time
import tomllib
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import Error, expect
from viewer_helpers import courtyard

from geostudy import load_scenario
from geostudy.viewer import _answers

PATIENCE = 120_000  # ms; only a failing test waits this long
expect.set_options(timeout=PATIENCE)
COMMAND = [sys.executable, "-m", "geostudy"]
MAP = "svg[aria-busy]"
METRICS_ABOVE_TABS = """() => {
    const box = (id) => [...document.querySelectorAll(`[data-testid=${id}]`)].at(-1).getBoundingClientRect();
    return box("stMetric").bottom <= box("stTabs").top;
}"""
SLOW_CLICKS = """() => document.body.addEventListener("click", () => {
    for (const start = Date.now(); Date.now() - start < 80; );
})"""
NO_ANIMATION = """
    const sheet = new CSSStyleSheet();
    sheet.replaceSync("*, ::before, ::after { animation: none !important; transition: none !important; }");
    document.adoptedStyleSheets.push(sheet);
"""


def pytest_generate_tests(metafunc):
    if repeats := os.environ.get("GEOSTUDY_REPEAT"):
        metafunc.fixturenames.append("repeat")
        metafunc.parametrize("repeat", range(int(repeats)))


@pytest.fixture(scope="module")
def address(browser, tmp_path_factory):
    """A server that was started outside the checkout."""
    home = tmp_path_factory.mktemp("viewer")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with subprocess.Popen([*COMMAND, "view", f"--port={port}", "--no-browser"], cwd=home) as server:
        try:
            deadline = time.monotonic() + PATIENCE / 1000
            while not _answers(port):
                assert server.poll() is None and time.monotonic() < deadline
                time.sleep(0.1)
            yield f"127.0.0.1:{port}"
        finally:
            server.terminate()
    assert not _answers(port), "the server outlived its launcher"


@pytest.fixture(scope="module")
def window(browser):
    """One for all visitors, since a new one would spend seconds on compiling the same scripts."""
    page = browser.new_page()
    page.set_default_timeout(PATIENCE)
    page.add_init_script(NO_ANIMATION)
    return page


@pytest.fixture
def visit(window, address, request):
    """Opens the app as a new visitor. Afterwards, no page may have had an error or asked another host."""
    faults = []
    own = tuple(f"{scheme}://{address}/" for scheme in ("http", "ws", "blob:http"))
    listeners = {
        "pageerror": lambda error: faults.append(str(error)),
        "request": lambda asked: asked.url.startswith(own) or faults.append(asked.url),
        "websocket": lambda link: link.url.startswith(own) or faults.append(link.url),
    }

    def leave():
        faults.extend(window.get_by_test_id("stException").all_inner_texts())
        window.unroute_all()
        window.goto("about:blank")
        window.context.clear_cookies()  # all that the server knows a visitor by

    def open_page(name=None, width=1400):
        leave()
        window.set_viewport_size({"width": width, "height": 1000})
        window.goto(f"http://{address}")
        expect(window.locator(".js-plotly-plot")).to_be_visible()
        if name:
            go_to(window, name)
        return window

    for event, listener in listeners.items():
        window.on(event, listener)
    yield open_page
    if folder := os.environ.get("GEOSTUDY_SCREENSHOTS"):
        window.screenshot(path=Path(folder, f"last-{request.node.name[5:20]}.png"))
    leave()
    for event, listener in listeners.items():
        window.remove_listener(event, listener)
    assert not faults


def settle(page):
    """Waits for a run that has begun to end. To know that one has begun, first expect something of it."""
    expect(page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")


def look(page, name):
    """The page must fit its window's width. On request, its picture is saved."""
    settle(page)
    main, size = page.get_by_test_id("stMain"), page.viewport_size
    assert main.evaluate("main => main.scrollWidth <= main.clientWidth")
    if folder := os.environ.get("GEOSTUDY_SCREENSHOTS"):
        page.set_viewport_size(size | {"height": main.evaluate("main => main.scrollHeight")})
        page.wait_for_timeout(1500)
        page.screenshot(path=Path(folder, f"{name}.png"))
        page.set_viewport_size(size)


def go_to(page, name):
    page.get_by_role("radio", name=name).click()
    expect(page.get_by_role("button", name="Find count" if name == "A house" else "Undo")).to_be_visible()
    settle(page)


def type_in(page, label, text):
    field = page.get_by_role("textbox", name=label).filter(visible=True)
    field.fill(text)
    field.blur()
    settle(page)


def choose(page, label, option):
    page.get_by_role("combobox", name=label).filter(visible=True).click()
    page.keyboard.type(option)
    page.get_by_role("option", name=option).first.click()
    page.evaluate("document.activeElement.blur()")
    settle(page)


def run(page, button, command=None):
    done = page.get_by_text(f"{command or button}: up to date")
    expect(done.or_(page.get_by_role("alert"))).to_have_count(0)  # none may be left from earlier inputs
    page.get_by_role("button", name=button, exact=True).click()
    expect(done.or_(page.get_by_role("alert")).first).to_be_visible()
    assert not page.get_by_role("alert").all_inner_texts()
    settle(page)


def metric(page, label):
    return page.get_by_test_id("stMetric").filter(has_text=label).get_by_test_id("stMetricValue").first


def open_tab(page, name):
    page.get_by_role("tab", name=name, exact=True).click()
    expect(page.get_by_role("tab", name=name, exact=True)).to_have_attribute("aria-selected", "true")
    content = page.get_by_role("tabpanel", name=name).get_by_test_id("stElementContainer")
    expect(content.first).to_be_attached()
    settle(page)


def upload(page, key, name, content):
    chooser = page.locator(f'[class*="upload-{key.replace(".", "-")}"] input[type=file]')
    chooser.set_input_files({"name": name, "mimeType": "text/csv", "buffer": content.encode()})
    expect(page.get_by_test_id("stText").filter(has_text=name)).to_be_visible()
    settle(page)


def download(page, label):
    settle(page)
    with page.expect_download() as started:
        page.get_by_role("button", name=label).click()
    return started.value.suggested_filename, Path(started.value.path()).read_bytes()


def downloaded_results(page, *labels):
    """Each file's name and content, from one opening of the panel.

    Closing it starts a run that revokes its buttons' links. Reopened during that run, it still shows them.
    """
    page.get_by_role("button", name="Downloads").click()
    expect(page.get_by_role("button", name=labels[0])).to_be_visible()
    files = [download(page, label) for label in labels]
    page.keyboard.press("Escape")
    expect(page.get_by_role("button", name=labels[0])).to_be_hidden()
    if folder := os.environ.get("GEOSTUDY_SCREENSHOTS"):
        for called, content in files:
            Path(folder, called).write_bytes(content)
    return files


def evaluate_a_test(page):
    """Goes from the long form to a response test and back. Returns the conductivity that it found."""
    open_tab(page, "Ground")
    page.get_by_role("button", name="Read a response test").click()
    [log] = load_scenario("trt-made-up").files.values()
    upload(page, "test.log", "log.csv", log.decode())
    entries = {"Length": "140", "Borehole radius": "0,065", "Heat capacity (": "2,3e6", "Undisturbed": "11,3"}
    for label, text in entries.items():
        type_in(page, label, text)
    run(page, "Evaluate")
    look(page, f"response-test-{page.viewport_size['width']}")
    expect(metric(page, "Conductivity")).to_have_text(re.compile(r"\d"))
    found = float(metric(page, "Conductivity").inner_text().split()[0])
    page.get_by_role("button", name="Use in my field").click()
    expect(page.get_by_text("From the response test")).to_be_visible()
    settle(page)
    return found


def downloaded_scenario(page):
    page.get_by_role("button", name="Scenario").click()
    _, content = download(page, "Download the scenario")
    page.keyboard.press("Escape")
    expect(page.get_by_role("button", name="Download the scenario")).to_be_hidden()
    return zipfile.ZipFile(io.BytesIO(content))


def on_plot(page, x, y, size=(40, 30)):
    """The position within the map of a point on a rectangular plot that starts at the origin.

    The page's own pixels would not do: a hidden map has none, and it moves while the parts above it load.
    """
    expect(page.locator(MAP)).to_be_visible()
    # Every redraw replaces the plot's path, so it is found and measured in one step.
    box = page.locator(MAP).evaluate("""map => {
        const { x, y, width, height } = map.querySelector('.land').getBBox();
        return { x, y, width, height };
    }""")
    return {"x": box["x"] + box["width"] * x / size[0], "y": box["y"] + box["height"] * (1 - y / size[1])}


def click_on_plot(page, *point):
    page.locator(MAP).click(position=on_plot(page, *point))


def test_a_researcher_reads_a_run_beside_the_paper_changes_it_and_compares(visit):
    page = visit()
    paper = page.get_by_role("link", name="Inverse heat conduction to model and optimise a geothermal field")
    expect(paper).to_have_attribute("href", "https://arxiv.org/abs/2111.08618")
    expect(page.get_by_text("Beside the paper")).to_contain_text("4.2e-04")
    expect(page.get_by_role("button", name="Deploy")).to_have_count(0)
    look(page, "researcher-1-first-page")
    page.locator(".nsewdrag").hover(force=True)
    expect(page.locator(".hovertext")).to_contain_text("K at (")

    page.get_by_role("button", name="Change the inputs").click()
    type_in(page, "Diffusivity (", "0,08")
    run(page, "Simulate")
    expect(page.get_by_text("take 2 substeps")).to_be_visible()
    open_tab(page, "Compare")
    expect(page.get_by_role("row", name="Soil: Diffusivity")).to_contain_text("0.05 m²/day0.08 m²/day")
    expect(page.locator(".js-plotly-plot")).to_have_count(2)
    look(page, "researcher-2-compare")

    page.evaluate(SLOW_CLICKS)  # on a slow device, a popover's arrow opens it too
    panel = page.get_by_role("button", name="Scenario")
    panel.get_by_test_id("stIconMaterial").last.click(force=True)
    expect(page.get_by_role("button", name="Download the scenario")).to_be_visible()


def test_an_installer_sizes_a_house_on_a_phone(visit):
    page = visit("A house", width=390)
    look(page, "installer-1-form")
    type_in(page, "Garden's width", "12,5")
    type_in(page, "Garden's length", "20")
    type_in(page, "Heat pump's output", "nine")
    type_in(page, "Heating in a year", "17 500")
    choose(page, "Soil or rock", "granite")
    expect(page.get_by_role("alert").first).to_contain_text("Heat pump's output: must be")
    look(page, "installer-2-error")
    type_in(page, "Heat pump's output", "8,5")
    choose(page, "The house stands", "on the north side")
    type_in(page, "Cover of soil", "8")
    choose(page, "That soil", "saturated clay")
    type_in(page, "Ground at the surface", "12")
    choose(page, "Grout", "improved")
    type_in(page, "Margin on the load", "10")
    expect(page.get_by_text("supply at 35 °C")).to_be_visible()
    page.get_by_text("Change what is assumed").click()
    type_in(page, "Years of operation", "3")
    run(page, "Find count and depth", "Plan")
    expect(metric(page, "Boreholes")).to_have_text(re.compile(r"^[12] × \d+ m$"))
    expect(metric(page, "Peak rate")).to_contain_text("W/m")
    expect(page.locator(".small-print").filter(has_text="10 %")).to_be_visible()
    button = page.get_by_role("button", name="Find count and depth").bounding_box()
    assert button["y"] < metric(page, "Boreholes").bounding_box()["y"]
    look(page, "installer-3-design")
    page.get_by_text("Project name, client and author").click()
    type_in(page, "Client", "<b>Owner</b>")
    page.get_by_role("textbox", name="Project name").fill("Elm Row 2")  # committed by the next click
    [(called, report)] = downloaded_results(page, "Report")
    assert called == "Elm-Row-2-report.html" and b"&lt;b&gt;Owner" in report
    assert b"investment" not in report.lower()

    page.get_by_role("button", name="Go on in").click()
    expect(page.get_by_role("button", name="Simulate")).to_be_visible()
    settle(page)
    assert (
        page.get_by_role("tab", name="Plot").bounding_box()["y"]
        < metric(page, "Boreholes").bounding_box()["y"]
    )
    look(page, "installer-4-long-form")
    found = evaluate_a_test(page)
    conflicts = page.get_by_text("This layout needs")
    expect(conflicts).to_contain_text(["Yours is 14.2 °C", "at the test's flow"])
    look(page, "installer-5-conflict")
    page.get_by_role("button", name="Use the test's borehole resistance").click()
    expect(conflicts).to_have_count(1)
    page.get_by_role("button", name="Use the test's ground temperature").click()
    expect(conflicts).to_have_count(0)
    scenario = tomllib.loads(downloaded_scenario(page).read("scenario.toml").decode())
    assert (scenario["building"]["heating_kwh"], scenario["building"]["peak_heating_kw"]) == (17500, 8.5)
    assert [12.5, 20] in scenario["plot"]["boundary"] and scenario["boreholes"]["positions"]
    assert scenario["ground"]["conductivity"] == pytest.approx(found, abs=0.005)
    assert scenario["origins"]["test"] == "log.csv" and "gradient" not in scenario["ground"]


def test_an_engineer_goes_from_a_drawing_and_a_test_to_variants_that_outlive_a_reload(visit):
    page, name = visit("Your own field"), "<b>x :red[a] **b** www.example.org.dxf"
    upload(page, "plot.boundary", name, courtyard())
    expect(page.locator(".notice.question").first).to_contain_text(name)
    expect(page.locator("path.sketch")).to_have_count(3)
    expect(page.get_by_role("alert")).to_have_count(0)
    expect(page.get_by_test_id("stMain").locator("b, a[href*=example]")).to_have_count(0)
    look(page, "engineer-1-drawing")
    choose(page, "Layer of the plot", "PARCEL")
    choose(page, "Layers that are no-go zones", "HOUSE")
    expect(page.locator(".notice.question, .notice.error")).to_have_count(0)
    type_in(page, "Project name", "Mill Lane 4")
    look(page, "engineer-2-layers")

    open_tab(page, "Ground")
    type_in(page, "Thermal conductivity", "3,4")
    found = evaluate_a_test(page)
    expect(page.get_by_text("Yours is 3.40 W/(m K)")).to_be_visible()
    look(page, "engineer-3-conflict")
    page.get_by_role("button", name="Use the test's conductivity").click()
    field = page.get_by_role("textbox", name="Thermal conductivity")
    expect(field).to_have_value(re.compile(r"2\.\d\d"))  # a field is drawn before its text arrives
    taken = float(field.input_value())
    assert taken == pytest.approx(found, abs=0.005) == pytest.approx(2.4, abs=0.05)
    look(page, "engineer-4-ground")

    open_tab(page, "Load")
    page.get_by_role("radio", name="The building's demand").click()
    for label, text in {"Heating demand": "60 000", "Peak heating": "25", "Years of": "2"}.items():
        type_in(page, label, text)
    page.get_by_role("radio", name="From the peak load").click()
    type_in(page, "Temperature difference", "2,5")
    type_in(page, "Margin on the load", "5")
    look(page, "engineer-5-demand")
    open_tab(page, "Boreholes")
    type_in(page, "Step of the length", "1")
    for variant, tilt in {"*Vertical*": "0", "Tilted": "20"}.items():
        type_in(page, "Greatest tilt", tilt)
        run(page, "Plan")
        look(page, f"engineer-6-plan-{tilt}")
        page.get_by_role("textbox", name="Name of this variant").fill(variant)
        page.get_by_role("button", name="Keep").click()
        expect(page.get_by_role("columnheader", name=variant)).to_be_visible()
    expect(page.get_by_role("row", name="Greatest tilt")).to_contain_text("0 degrees20 degrees")
    totals = re.findall(r"([\d,]+) m in all", page.get_by_role("row", name="Boreholes").first.inner_text())
    assert int(totals[1].replace(",", "")) < int(totals[0].replace(",", ""))
    look(page, "engineer-7-compare")

    page.reload()
    expect(page.get_by_text("Saved by tilt")).to_be_visible()
    expect(page.get_by_role("textbox", name="Project name")).to_have_value("Mill Lane 4")
    open_tab(page, "3D")
    expect(page.locator(".gl-container canvas")).to_be_visible()
    look(page, "engineer-8-3d")
    open_tab(page, "Compare")
    expect(page.get_by_role("columnheader", name="*Vertical*")).to_be_visible()
    files = dict(downloaded_results(page, "Coordinates", "Drilling table", "Report"))
    assert b"length,tilt,azimuth" in files["Mill-Lane-4-boreholes.csv"]
    assert b"length_from_surface" in files["Mill-Lane-4-drilling.csv"]
    report = files["Mill-Lane-4-report.html"]
    assert b"Mill Lane 4" in report and b"log.csv" in report
    page.get_by_role("button", name="Use this layout").click()
    expect(page.locator("path.course").first).to_be_attached()
    look(page, "engineer-9-adopted")
    expect(visit("Your own field").locator("circle.borehole")).to_have_count(12)  # another visitor


def test_clicks_on_the_map_reach_the_download(visit):
    page = visit("Your own field")
    boreholes = page.locator("circle.borehole")
    expect(boreholes).to_have_count(12)
    type_in(page, "Corners", "0, 0\n40, 0\n40, 30\n0, 30")
    expect(boreholes).to_have_count(0)
    settle(page)
    for point in [(10, 10), (16, 10), (22, 10), (10, 16), (16, 16)]:
        click_on_plot(page, *point)
    page.get_by_role("button", name="Move", exact=True).click()
    click_on_plot(page, 22, 10)
    click_on_plot(page, 25, 20)
    page.locator(MAP).hover(position=on_plot(page, 10, 16))
    page.mouse.down()
    page.locator(MAP).hover(position=on_plot(page, 8, 22))
    page.mouse.up()
    page.locator("[data-tool=remove]").click()
    click_on_plot(page, 16, 10)
    expect(boreholes).to_have_count(4)
    expect(page.locator("svg[aria-busy=false]")).to_be_visible()
    clicked = tomllib.loads(downloaded_scenario(page).read("scenario.toml").decode())["boreholes"][
        "positions"
    ]
    np.testing.assert_allclose(clicked, [(10, 10), (25, 20), (8, 22), (16, 16)], atol=0.3)

    run(page, "Simulate")
    open_tab(page, "Edit layout")
    expect(boreholes).to_have_count(4)
    settle(page)
    click_on_plot(page, 32, 8)
    expect(page.get_by_text("Stale:")).to_be_visible()
    page.set_viewport_size({"width": 1030, "height": 1000})  # the headline numbers now take two rows
    page.wait_for_function(METRICS_ABOVE_TABS)
    look(page, "map-stale")


def test_the_table_and_a_field_still_being_typed_in_reach_the_download(visit):
    page = visit("Your own field")
    open_tab(page, "Boreholes")
    # The table is a canvas that shows no sign of being ready, and it drops keys until it is.
    deadline, crowded = time.monotonic() + PATIENCE / 1000, page.locator("circle.borehole.crowded")
    while crowded.count() != 2:
        assert time.monotonic() < deadline
        with suppress(Error, AssertionError):
            settle(page)
            page.locator(".dvn-scroller").filter(visible=True).dblclick(
                position={"x": 120, "y": 52}, delay=50
            )
            page.locator(".gdg-input").fill("9", timeout=3000)
            page.locator(".gdg-input").press("Enter", delay=50, timeout=3000)
            expect(crowded).to_have_count(2, timeout=5000)
    page.get_by_role("textbox", name="Borehole radius").fill("0.081")
    boreholes = tomllib.loads(downloaded_scenario(page).read("scenario.toml").decode())["boreholes"]
    assert boreholes["radius"] == 0.081 and boreholes["positions"][:2] == [[9, 6], [12, 6]]


def test_fields_whose_scripts_arrive_after_the_first_entry_keep_their_values(visit):
    page = visit("Your own field")
    open_tab(page, "Ground")
    choose(page, "Soil or rock", "granite")
    before = downloaded_scenario(page).read("scenario.toml")
    late = []
    page.route(
        re.compile(r"/(TextArea|Selectbox|ButtonGroup|Checkbox)\.[^/]*\.js"), lambda one: late.append(one)
    )
    page.reload()
    type_in(page, "Setback", "wide")
    expect(page.get_by_role("alert").first).to_be_visible()
    settle(page)
    open_tab(page, "Ground")  # Plot stays drawn for its error
    type_in(page, "Project name", "Late")
    assert late
    for script in late:
        script.continue_()
    page.unroute_all()
    expect(page.get_by_label("Corners").first).to_be_attached()
    expect(page.get_by_role("radio", name="Your own field")).to_be_visible()
    expect(page.get_by_label("Soil or rock", exact=True).first).to_be_attached()
    page.get_by_role("button", name="Undo").click()
    expect(page.get_by_role("textbox", name="Project name")).not_to_have_value("Late")
    page.get_by_role("button", name="Undo").click()
    expect(page.get_by_role("alert")).to_have_count(0)
    assert downloaded_scenario(page).read("scenario.toml") == before
