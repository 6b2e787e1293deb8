"""The viewer in real Chromium, against `geostudy view` on a free loopback port.

Chromium is taken from GEOSTUDY_BROWSER, the PATH or Playwright's own installation. Without one these tests
skip, unless GEOSTUDY_REQUIRE_BROWSER=1.
"""

import io
import json
import os
import re
import shutil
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
from playwright.sync_api import Error, expect, sync_playwright

from geostudy.viewer import _answers
from geostudy.viewer.precomputed import stored

PATIENCE = 120_000  # ms; only a failing test waits this long
COMMAND = [sys.executable, "-m", "geostudy"]
MAP = "svg[aria-busy]"
METRICS_ABOVE_TABS = """() => {
    const box = (id) => [...document.querySelectorAll(`[data-testid=${id}]`)].at(-1).getBoundingClientRect();
    return box("stMetric").bottom <= box("stTabs").top;
}"""
NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        chosen = os.environ.get("GEOSTUDY_BROWSER")
        names = [chosen] if chosen else [*NAMES, playwright.chromium.executable_path]
        if not (path := next(filter(None, map(shutil.which, names)), None)):
            end = pytest.fail if os.environ.get("GEOSTUDY_REQUIRE_BROWSER") == "1" else pytest.skip
            end("no browser: put Chromium on the PATH, or set GEOSTUDY_BROWSER to it")
        expect.set_options(timeout=PATIENCE)
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture(scope="module")
def address(browser, tmp_path_factory):
    """A server that was started outside the checkout, on a run's folder."""
    home = tmp_path_factory.mktemp("viewer")
    stored("One exchanger").save(home / "my run")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with subprocess.Popen([*COMMAND, "view", "my run", f"--port={port}", "--no-browser"], cwd=home) as server:
        try:
            deadline = time.monotonic() + PATIENCE / 1000
            while not _answers(port):
                assert server.poll() is None and time.monotonic() < deadline
                time.sleep(0.1)
            yield f"127.0.0.1:{port}"
        finally:
            server.terminate()
    assert not _answers(port), "the server outlived its launcher"


@pytest.fixture
def visit(browser, address):
    """Opens the app as a new visitor. Afterwards, no page may have had an error or asked another host."""
    contexts, faults = [], []

    def guard(route):
        faults.append(route.request.url)
        route.abort()

    def open_page(name=None, width=1400):
        contexts.append(browser.new_context(viewport={"width": width, "height": 1000}))
        contexts[-1].route(re.compile(f"^(?!http://{re.escape(address)}/)"), guard)
        page = contexts[-1].new_page()
        page.set_default_timeout(PATIENCE)
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("websocket", lambda link: link.url.startswith(f"ws://{address}/") or faults.append(link.url))
        page.goto(f"http://{address}")
        expect(page.locator(".js-plotly-plot")).to_be_visible()
        if name:
            page.get_by_role("radio", name=name).click()
            expect(page.get_by_role("button", name="Simulate")).to_be_visible()
        return page

    yield open_page
    for context in contexts:
        assert not context.pages[0].get_by_test_id("stException").count()
        context.close()
    assert not faults


def settle(page):
    expect(page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")


def open_tab(page, name):
    page.get_by_role("tab", name=name, exact=True).click()
    expect(page.get_by_role("tab", name=name, exact=True)).to_have_attribute("aria-selected", "true")


def upload(page, key, name, content):
    chooser = page.locator(f'[class*="upload-{key.replace(".", "-")}"] input[type=file]')
    chooser.set_input_files({"name": name, "mimeType": "text/csv", "buffer": content.encode()})
    expect(page.get_by_test_id("stText").filter(has_text=name)).to_be_visible()
    settle(page)


def download(page, label):
    settle(page)
    with page.expect_download() as started:
        page.get_by_role("button", name=label).click()
    return Path(started.value.path()).read_bytes()


def downloaded_scenario(page):
    page.get_by_role("button", name="Scenario").click()
    content = download(page, "Download scenario.zip")
    page.keyboard.press("Escape")
    expect(page.get_by_role("button", name="Download scenario.zip")).to_be_hidden()
    return zipfile.ZipFile(io.BytesIO(content))


def on_plot(page, x, y, size=(40, 30)):
    """The pixel of a point on a rectangular plot that starts at the origin."""
    # Every redraw replaces the plot's path, so it is found and measured in one step.
    box = page.locator(MAP).evaluate("map => map.querySelector('.land').getBoundingClientRect().toJSON()")
    return box["left"] + box["width"] * x / size[0], box["bottom"] - box["height"] * y / size[1]


def test_from_an_upload_through_clicks_and_a_search_to_a_download_that_reruns(visit, tmp_path):
    page = visit("Your own field")
    boreholes = page.locator("circle.borehole")
    expect(boreholes).to_have_count(12)
    upload(page, "plot.boundary", "my plot.csv", "x,y\n0,0\n40,0\n40,30\n0,30\n")
    expect(boreholes).to_have_count(0)
    open_tab(page, "Load")
    upload(page, "operation.load", "my load.csv", "a;b\n" + "5,5;1\n" * 12)
    page.get_by_role("button", name="Read it as suggested").click()
    expect(page.get_by_role("alert")).to_have_count(0)
    page.get_by_role("textbox", name="Horizon").fill("3")
    page.keyboard.press("Enter")
    settle(page)

    for point in [(10, 10), (16, 10), (22, 10), (10, 16), (16, 16)]:
        page.mouse.click(*on_plot(page, *point))
    page.get_by_role("button", name="Move", exact=True).click()
    page.mouse.click(*on_plot(page, 22, 10))
    page.mouse.click(*on_plot(page, 25, 20))
    page.mouse.move(*on_plot(page, 10, 16))
    page.mouse.down()
    page.mouse.move(*on_plot(page, 8, 22), steps=3)
    page.mouse.up()
    page.locator("[data-tool=remove]").click()
    page.mouse.click(*on_plot(page, 16, 10))
    expect(boreholes).to_have_count(4)
    expect(page.locator("svg[aria-busy=false]")).to_be_visible()

    page.get_by_role("button", name="Optimise").click()
    expect(page.get_by_text("Optimise: up to date")).to_be_visible()
    expect(page.get_by_text("Gain over the start")).to_be_visible()
    expect(page.locator(".js-plotly-plot")).to_have_count(2)
    downloaded_scenario(page).extractall(tmp_path)
    subprocess.run([*COMMAND, "optimize", "scenario.toml", "--out", "again"], cwd=tmp_path, check=True)
    clicked = np.load(tmp_path / "again" / "arrays.npz")["initial_positions"]
    np.testing.assert_allclose(clicked, [(10, 10), (25, 20), (8, 22), (16, 16)], atol=0.3)
    assert json.loads((tmp_path / "again" / "summary.json").read_text("utf-8"))["years"] == 3
    assert download(page, "Coordinates") == (tmp_path / "again" / "boreholes.csv").read_bytes()
    report = (tmp_path / "again" / "report.html").read_bytes()
    assert download(page, "Report") == report.replace(b"inputs/my ", b"my ")  # where the zip keeps uploads

    open_tab(page, "Edit layout")
    expect(boreholes).to_have_count(4)
    page.mouse.click(*on_plot(page, 32, 8))
    expect(page.get_by_text("Stale:")).to_be_visible()
    page.set_viewport_size({"width": 1030, "height": 1000})  # the headline numbers now take two rows
    page.wait_for_function(METRICS_ABOVE_TABS)
    expect(visit("Your own field").locator("circle.borehole")).to_have_count(12)


def test_the_folder_is_shown_first_with_values_on_hover(visit):
    page = visit()
    expect(page.get_by_text("my run: One exchanger")).to_be_visible()
    expect(page.get_by_role("button", name="Deploy")).to_have_count(0)
    settle(page)
    page.locator(".nsewdrag").hover(force=True)
    expect(page.locator(".hovertext")).to_contain_text("K at (")


def test_the_table_and_a_field_still_being_typed_in_reach_the_download(visit):
    page = visit("Your own field")
    open_tab(page, "Boreholes")
    # The table is a canvas that shows no sign of being ready, and it drops keys until it is.
    deadline, crowded = time.monotonic() + PATIENCE / 1000, page.locator("circle.borehole.crowded")
    while crowded.count() != 2:
        assert time.monotonic() < deadline
        with suppress(Error, AssertionError):
            settle(page)
            page.locator(".dvn-scroller").dblclick(position={"x": 120, "y": 52}, delay=50)
            page.locator(".gdg-input").fill("9", timeout=3000)
            page.locator(".gdg-input").press("Enter", delay=50, timeout=3000)
            expect(crowded).to_have_count(2, timeout=5000)
    page.get_by_role("textbox", name="Radius").fill("0.081")
    boreholes = tomllib.loads(downloaded_scenario(page).read("scenario.toml").decode())["boreholes"]
    assert boreholes["radius"] == 0.081 and boreholes["positions"][:2] == [[9, 6], [12, 6]]


def test_names_stay_text_and_an_error_loses_nothing_on_a_phone(visit):
    page, name = visit("Your own field", width=390), "<b>x :red[a] **b** www.example.org.csv"
    upload(page, "plot.boundary", name, "x,y\n0,0\n1,1\n")
    expect(page.get_by_role("alert").first).to_contain_text(name)
    expect(page.get_by_test_id("stMain").locator("b, a[href*=example]")).to_have_count(0)
    page.get_by_role("textbox", name="Setback").fill("two")
    page.keyboard.press("Enter")
    expect(page.get_by_role("tabpanel").get_by_role("alert")).to_contain_text("found 'two'")
    expect(page.get_by_role("textbox", name="Setback")).to_have_value("two")
    assert page.get_by_test_id("stMain").evaluate("main => main.scrollWidth <= main.clientWidth")
