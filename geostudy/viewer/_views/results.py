"""A result on the page: headline numbers with its warnings, its views as tabs, and its downloads."""

import re
import threading
from collections.abc import Callable, Mapping
from functools import partial
from types import ModuleType

import streamlit as st

from geostudy import runs
from geostudy.files.findings import retold
from geostudy.files.results import Result
from geostudy.files.schema.labels import in_words
from geostudy.files.write import published as paper_text
from geostudy.files.write import text as design_text
from geostudy.files.write import trt as test_text
from geostudy.viewer._session.archives import pack
from geostudy.viewer._text import bullets, notice, small_print, table
from geostudy.viewer._views import design_views, paper_views, trt_views

Tabs = Mapping[str, Callable[[], None]]

_VIEWS = {"design": design_views, "published": paper_views, "trt": trt_views}
_drawing = threading.Lock()  # all of Matplotlib's figures share one formula parser


def views_of(result: Result) -> ModuleType:
    """The module with the `headlines`, the `views` and the `side_by_side` of a result's model."""
    return _VIEWS[result.scenario.settings.model]


def show(
    result: Result,
    name: str,
    first: Tabs | None = None,
    last: Tabs | None = None,
    *,
    front: bool,
    labels: Mapping[str, str] | None = None,
    views: Mapping[str, Callable[[Result, str], None]] | None = None,
) -> None:
    """Draw a result between `first` and `last` tabs. `front` opens its main view.

    `name` keeps its widgets apart, and `labels` are those that its form gives to keys.
    `views` take the place of the model's own.
    """
    module = views_of(result)
    warnings = retold(result.summary, "warnings")
    with st.container(key="warned" if warnings else "headline", gap="xsmall"):  # page.css frames the first
        with st.container(key="metrics"):  # and makes this a grid
            for metric in module.headlines(result):
                st.metric(**metric, border=True)
        for warning in warnings:
            notice("warning", in_words(warning, labels))
        if module is design_views:
            small_print(design_views.provisos(result))
    drawn = {label: partial(view, result, name) for label, view in (views or module.views(result)).items()}
    tabs: Tabs = {**(first or {}), **drawn, "Findings": partial(_findings, result, labels), **(last or {})}
    widget = f"{name}:views"
    if front or st.session_state.get(widget) not in tabs:
        st.session_state[widget] = next(iter(drawn))
    containers = st.tabs(list(tabs), key=widget, on_change="rerun")
    for container, draw in zip(containers, tabs.values(), strict=True):
        if container.open:
            with container:
                draw()


def file_name(title: str, file: str) -> str:
    """A download's name, after the project's."""
    words = re.findall(r"\w+", title.replace("×", "x"))
    project = "-".join(words[:12])[:60] or "geostudy"
    return f"{project}-{file}"


def downloads(result: Result, name: str) -> None:
    """Buttons for a result's files, which are made only when one is clicked."""
    model = result.scenario.settings.model
    offers = {}
    if model != "published":
        offers["Report"] = "report.html", "text/html", "For a client or a permit office. Print it to PDF."
    if model != "trt":
        offers["Coordinates"] = "boreholes.csv", "text/csv", "A row for each borehole, in your system."
    if model == "design":
        offers["Drilling table"] = "drilling.csv", "text/csv", "Entry point, length to drill, tilt and depth."
        offers["Drawing"] = "boreholes.dxf", "image/vnd.dxf", "The numbered boreholes, for the driller."
    command = result.summary["command"]
    rerun = f"`geostudy {command} scenario.toml` reruns it." if command in runs.COMMANDS[model] else ""
    offers["All files"] = "result.zip", "application/zip", f"Scenario, tables, exports and figures. {rerun}"
    for label, (file, mime, hint) in offers.items():
        data = partial(download, result, file)
        called = file_name(result.scenario.settings.title, file)
        icon = ":material/download:"
        st.download_button(label, data, called, mime, f"{name}:{file}", hint, on_click="ignore", icon=icon)


def downloads_after_rerun(result: Result, name: str) -> None:
    """The same buttons in a panel. Bare ones would miss a project name that their own click commits."""
    panel = st.popover("Downloads", icon=":material/download:", key=f"{name}:downloads", on_change="rerun")
    if panel.open:
        with panel:
            downloads(result, name)


def download(result: Result, file: str) -> bytes:
    """One file of a result's folder, or for any other name the whole folder as a zip."""
    if not file.endswith((".html", ".zip")):
        return result.all_files(figures=False)[file]
    with _drawing:
        files = result.all_files()
    return files[file] if file in files else pack(files)


def _findings(result: Result, labels: Mapping[str, str] | None) -> None:
    notes = retold(result.summary, "notes")
    model = result.scenario.settings.model
    bullets(
        {"published": paper_text, "design": design_text, "trt": test_text}[model].findings(result.summary)
    )
    if model == "design":
        others = design_text.other_lengths(result.summary)
        rows = [[change, design_text.length_in_words(length, result.summary)] for change, length in others]
        table(["What would change the answer", "Active length that this layout would need"], rows)
    if notes:
        st.markdown("**What was read and assumed**")
        bullets(in_words(note, labels) for note in notes)
