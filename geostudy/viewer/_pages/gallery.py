"""The pages of finished runs: those that ship with the package, and one that a visitor opens."""

import os
from pathlib import Path

import streamlit as st

from geostudy.errors import InputError
from geostudy.files.results import Result, open_result
from geostudy.runs.paper import beside_paper
from geostudy.viewer import _FOLDER_VARIABLE
from geostudy.viewer._pages.bench import take_up
from geostudy.viewer._session import work as _work
from geostudy.viewer._session.archives import read_result
from geostudy.viewer._text import notice
from geostudy.viewer._views import results
from geostudy.viewer.precomputed import RUNS, stored

_WELCOME = """\
**geostudy lays out the boreholes of ground-source heat pumps.** It reproduces the paper
[*Inverse heat conduction to model and optimise a geothermal field*](https://arxiv.org/abs/2111.08618)
by N. Egidi, J. Giacomini and P. Maponi, and carries its method to real plots. Below are the paper's cases,
as we computed them. For a design, go to **A house** or **Your own field**.
"""
_ABOUT = {
    "One exchanger": "One exchanger: the paper's source solution against the exact solution for a cylinder.",
    "4×4 field": "The paper's field in uniform soil, by Green's function and by finite differences (FDM). "
    "They are given slightly different problems, which causes nearly all of their difference.",
    "4×4 optimised": "The paper's search moves the sixteen exchangers apart. At the field's edge the finite "
    "differences (FDM) hold the soil undisturbed, so the two solvers disagree there.",
    "Two soils, 16": "Sixteen exchangers placed in rock salt (x < 0) beside dry gravel (x > 0).",
    "Two soils, 30": "Thirty exchangers placed in rock salt (x < 0) beside dry gravel (x > 0).",
    "School design": "Not in the paper: count, layout and length for a made-up school, by our own model.",
}


def study_page() -> None:
    """What this is, and the precomputed runs."""
    st.markdown(_WELCOME)
    label = st.pills(
        "Run",
        list(RUNS),
        default="4×4 field",
        required=True,
        key="run",
        label_visibility="collapsed",
        persist_state="session",
        wrap=True,
    )
    command, scenario = RUNS[label]
    st.caption(f"{_ABOUT[label]} Precomputed by `geostudy {command} {scenario}`.")
    if stored(label).summary["model"] == "published":
        compared = beside_paper(scenario, stored(label))
        notice("info", f"Beside the paper: {compared[0].lower()}{compared[1:]}")
    _finished(stored(label), "study", example=True)


def opened_page() -> None:
    """The folder that the server was started with, or an uploaded one. A visitor names no path."""
    state = st.session_state
    work = _work.current()

    def take() -> None:
        if file := state["zip"]:
            try:
                work.opened = file.name, read_result(file.getvalue(), file.name)
            except InputError as error:
                work.opened = file.name, error

    folder = os.environ.get(_FOLDER_VARIABLE)
    if folder and not work.opened:
        try:
            work.opened = Path(folder).name, open_result(folder)
        except InputError as error:
            work.opened = Path(folder).name, error
    hint = "Zip the folder that `geostudy` wrote. Or open it without zipping: `geostudy view FOLDER`."
    st.file_uploader("A run's folder, as a zip", "zip", key="zip", on_change=take, help=hint)
    name, result = work.opened or ("", None)
    if result is None:
        st.caption(hint)
    elif isinstance(result, InputError):
        notice("error", str(result))
    else:
        st.text(": ".join(filter(None, (name, result.scenario.settings.title))))
        try:
            _finished(result, "opened")
        except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError):
            notice("error", f"{name}: its summary or arrays are damaged; rerun its scenario.toml.")


def _finished(result: Result, name: str, *, example: bool = False) -> None:
    results.show(result, name, front=False)
    with st.container(horizontal=True):
        st.button(
            "Change the inputs",
            key=f"{name}:edit",
            help="Take this scenario to the page where it can be edited and run.",
            icon=":material/edit:",
            # Only the shipped results are known to belong to their scenarios.
            on_click=lambda: take_up(result.scenario, result if example else None, example=example),
        )
        results.downloads(result, name)
