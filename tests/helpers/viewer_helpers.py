"""Driving the viewer through Streamlit's AppTest."""

import html
import io
import re
from functools import cache
from pathlib import Path

import streamlit as st
from streamlit.components.v2 import manifest_scanner
from streamlit.testing.v1 import AppTest

# Each new AppTest would read the metadata of every installed package, which takes longer than the page.
manifest_scanner.scan_component_manifests = cache(manifest_scanner.scan_component_manifests)


real_tabs = st.tabs
WANTED_TABS = "the tabs that a test uses"


def tabs_all_open(labels, **options):
    """The page draws only the open tab of inputs. These tests reach any field without going to its tab."""
    containers = real_tabs(labels, **options)
    if options.get("key", "").endswith(":inputs"):
        for label, container in zip(labels, containers, strict=True):
            container.open = container.open or label in st.session_state.get(WANTED_TABS, labels)
    return containers


st.tabs = tabs_all_open

APP = Path(__file__).parents[2] / "streamlit_app.py"
HOUSE, FIELD, TEST, PAPER, OPENED = (
    "A house",
    "Your own field",
    "Response test",
    "Paper's model",
    "Open a result",
)


def rerun(app):
    app.run()
    assert not app.exception
    return app


def visit(page=None, *tabs):
    """Drawing the tabs of inputs takes most of a rerun. If some are named, the others stay closed."""
    app = AppTest.from_file(APP, default_timeout=120)
    if tabs:
        app.session_state[WANTED_TABS] = tabs
    if page:
        app.session_state["page"] = page
    return rerun(app)


def own_field(*tabs):
    """The page for one's own field, with a short horizon and coarse maps. `tabs` are as for `visit`."""
    app = visit(FIELD, *tabs)
    draft(app).set({"operation.years": 1, "output.map_points": 8})
    return app


def notices(within, kind):
    found = (
        re.fullmatch(f'<div class="notice {kind}".*?>(.*)</div>', one.value, re.S) for one in within.html
    )
    return [html.unescape(match[1]) for match in found if match]


def tab(app, label):
    return next(one for one in app.tabs if one.label == label)


def enter(app, key, text):
    app.get_by_key(key).set_value(text)
    return rerun(app)


def press(app, key):
    app.button(key=key).click()
    return rerun(app)


def solve(app, key):
    press(app, key)
    if job := bench(app, key.split(":")[0]).runner.job:
        assert job.finished.wait(300)
    return rerun(app)


def upload(app, prefix, *files):
    widget = next(one for one in app.file_uploader if one.key.startswith(prefix))
    given = [(name, content, "application/octet-stream") for name, content in files]
    widget.set_value(given if widget.accept_multiple_files else given[0])
    return rerun(app)


def bench(app, name="design"):
    return app.session_state["work"].benches[name]


def draft(app, name="design"):
    return bench(app, name).draft


def metrics(app):
    return {metric.label: metric.value for metric in app.metric}


def rows(app):
    """The cells of the page's first table, by each row's first."""
    table = next(one.value for one in app.html if "<table>" in one.value)
    lines = (re.findall("<t[dh]>(.*?)</t[dh]>", row, re.S) for row in table.split("</tr>")[:-1])
    return {html.unescape(first): list(map(html.unescape, rest)) for first, *rest in lines}


def courtyard():
    """A DXF drawing in metres: a parcel that a house covers but for a strip, and a sewer."""
    import ezdxf

    drawing, text = ezdxf.new(units=ezdxf.units.M), io.StringIO()
    boxes = {"PARCEL": (0, 0, 30, 34), "HOUSE": (0, 7, 30, 34), "SEWER": (0, 31, 30, 32)}
    for layer, (left, low, right, high) in boxes.items():
        corners = [(left, low), (right, low), (right, high), (left, high)]
        drawing.modelspace().add_lwpolyline(corners, close=True, dxfattribs={"layer": layer})
    drawing.write(text)
    return text.getvalue()
