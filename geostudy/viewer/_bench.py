"""The page on which a scenario is edited and run. Both models use it."""

import re
from dataclasses import dataclass, field
from functools import cache

import streamlit as st

from geostudy import examples, runs
from geostudy.errors import InputError
from geostudy.files.results import Result
from geostudy.files.scenario import Scenario, load_scenario
from geostudy.viewer import _results
from geostudy.viewer._archives import pack, read_scenario
from geostudy.viewer._draft import Checked, Draft, fingerprint
from geostudy.viewer._form import Form, label_of, within
from geostudy.viewer._forms import TABS
from geostudy.viewer._jobs import Runner
from geostudy.viewer._map import layout_map
from geostudy.viewer._site import Site, adopt, site_of
from geostudy.viewer._text import bullets, message, notice

PAGES = {"published": "Paper's model", "design": "Your own field"}
_FIRST = {"published": "paper-lattice", "design": "design-lattice"}
_COMMANDS = {
    "simulate": ("Simulate", "Temperatures for this layout."),
    "optimize": ("Optimise", "Move the boreholes to better places."),
    "size": ("Size", "The shortest length for this layout that keeps the limits."),
    "plan": ("Plan", "Count, layout and length for this plot and load."),
}
_EDITOR = "Edit layout"


@dataclass
class Bench:
    """One visitor's work on one model."""

    draft: Draft
    runner: Runner = field(default_factory=Runner)
    _site: tuple[object, Site] = None, Site()

    def site(self) -> Site:
        """The draft's geometry, read once for each state."""
        if self._site[0] is not self.draft.table:
            self._site = self.draft.table, site_of(self.draft)
        return self._site[1]


def bench_of(model: str) -> Bench:
    """This visitor's bench for a model."""
    if model not in st.session_state:
        st.session_state[model] = Bench(Draft(_examples()[_FIRST[model]], example=True))
    return st.session_state[model]


def take_up(scenario: Scenario, result: Result | None = None, *, example: bool = False) -> None:
    """Put a scenario, with its result if it has one, on its model's bench, and go there."""
    model = scenario.settings.model
    bench = bench_of(model)
    bench.draft.replace(scenario, example=example)
    bench.runner.abandon()
    bench.runner.result = None
    if result:
        bench.runner.keep(result, fingerprint(scenario))
        bench.runner.command = result.summary["command"]
    st.session_state["page"] = PAGES[model]


def bench_page(model: str) -> None:
    """Inputs on the left; commands, the map and the results on the right."""
    bench = bench_of(model)
    draft, runner = bench.draft, bench.runner
    ended = runner.collect()
    checked = draft.check()
    error = checked.error
    if not error and runner.failure and runner.failure[0] == checked.fingerprint:
        error = runner.failure[1]
        if ended:
            _go_to(model, error)
    left, right = st.container(key="bench").columns([5, 9], gap="large")
    with left:
        _starting_points(model, draft)
        form = Form(model, draft, bench.site(), error)
        tabs = st.tabs(list(TABS[model]), key=f"{model}:inputs", on_change="rerun")
        for container, tab in zip(tabs, TABS[model].values(), strict=True):
            with container:
                tab.draw(form)
                form.report(*tab.tables)
    with right:
        _commands(model, bench, checked)
        with st.container():
            _status(model, runner, checked, error)
            _remedy(form)
        _outcome(model, bench, checked)


@cache
def _examples() -> dict[str, Scenario]:
    return {name: load_scenario(examples.path(name)) for name in examples.names()}


def _starting_points(model: str, draft: Draft) -> None:
    state = st.session_state
    titles = {one.settings.title: one for one in _examples().values() if one.settings.model == model}
    widget = f"{model}:open:{state.get('opened', 0)}"

    def open_files() -> None:
        state.pop(f"{model}:unopened", None)
        try:
            if uploads := {file.name: file.getvalue() for file in state[widget]}:
                take_up(read_scenario(uploads))
                state["opened"] = state.get("opened", 0) + 1
                state[f"{model}:opening"] = False
        except InputError as error:
            state[f"{model}:unopened"] = str(error)

    with st.container(horizontal=True):
        st.menu_button(
            "Examples",
            list(titles),
            key=f"{model}:example",
            on_click=lambda: take_up(titles[state[f"{model}:example"]], example=True),
        )
        with st.popover("Open", icon=":material/folder_open:", key=f"{model}:opening", on_change="rerun"):
            label = "A scenario with the files it names, or a zip of them"
            hint = "A TOML scenario, a GHEDesigner JSON file, or a zip that this page gave you."
            st.file_uploader(label, accept_multiple_files=True, key=widget, on_change=open_files, help=hint)
            if failure := state.get(f"{model}:unopened"):
                notice("error", failure)
        st.button(
            "Undo",
            key=f"{model}:undo",
            icon=":material/undo:",
            on_click=draft.undo,
            disabled=not draft.history,
        )


def _commands(model: str, bench: Bench, checked: Checked) -> None:
    def start(command: str) -> None:
        bench.runner.start(command, bench.draft.check())
        _go_to(model, bench.draft.check().error)

    def use(result: Result) -> None:
        adopt(bench.draft, result)
        st.session_state[f"{model}:views"] = _EDITOR

    with st.container(horizontal=True):
        for command in runs.COMMANDS[model]:
            label, hint = _COMMANDS[command]
            st.button(
                label, key=f"{model}:{command}", help=hint, type="primary", on_click=start, args=[command]
            )
        st.space("stretch")
        if (result := bench.runner.result) and result.summary["command"] != "simulate":
            hint = "Copy the result's layout and length into the inputs, to adjust or size it."
            st.button("Use this layout", key=f"{model}:adopt", help=hint, on_click=use, args=[result])
        _saving(model, checked.scenario, bench.runner.command)


def _saving(model: str, scenario: Scenario | None, command: str) -> None:
    """The download waits behind a rerun. A bare button would miss the field that its own click commits."""
    icon = ":material/download:"
    panel = st.popover("Scenario", icon=icon, key=f"{model}:saving", on_change="rerun")
    if not panel.open:
        return
    with panel:
        if scenario is None:
            st.write("Mend the error in the inputs first.")
            return
        st.download_button(
            "Download scenario.zip",
            lambda: pack(scenario.bundle()),
            "scenario.zip",
            "application/zip",
            key=f"{model}:scenario",
            icon=icon,
            on_click="ignore",
        )
        st.caption("These inputs with their files. **Open** takes it back. Or unzip it and run:")
        _command_lines(command)


def _command_lines(command: str) -> None:
    st.code(f"geostudy {command} scenario.toml --out result\ngeostudy view result", language=None)


def _remedy(form: Form) -> None:
    """A button for the errors that one ordinary change causes: a faster soil, a count beside a layout."""
    if form.at_fault("boreholes.count") and form.draft.get("boreholes.positions"):
        form.button("Remove the layout, keep the count", "unplace", {"boreholes.positions": None})
    if form.error and (proposed := re.search(r"; set grid\.substeps = (\d{1,9})\b", form.error.cause)):
        form.button(f"Use {proposed[1]} substeps", "substeps", {"grid.substeps": int(proposed[1])})


def _tab_of(model: str, error: InputError | None) -> str | None:
    return next((name for name, tab in TABS[model].items() if error and within(error.key, *tab.tables)), None)


def _go_to(model: str, error: InputError | None) -> None:
    if tab := _tab_of(model, error):
        st.session_state[f"{model}:inputs"] = tab


def _status(model: str, runner: Runner, checked: Checked, error: InputError | None) -> None:
    """Always one line or more, so that the map stays where it is when a click makes a result stale."""
    stale = runner.result is not None and runner.fingerprint != checked.fingerprint
    refused = runner.refusal if runner.refusal and runner.refusal[0] == checked.fingerprint else None
    if runner.job:
        _progress(model, runner)
    if error:
        tab = _tab_of(model, error)
        notice("error", message(error, tab and f"{label_of(str(error.key))} (in the {tab} tab)"))
    elif refused:
        notice(
            "warning",
            f"This run is too large for the page: {refused[1]}. Download the scenario, unzip it and run:",
        )
        _command_lines(runner.command)
    if stale:
        notice("warning", "Stale: the inputs have changed since this result. Run again to update it.")
    elif runner.result and not (runner.job or error or refused):
        command = runner.result.summary["command"]
        onward = " “Use this layout” puts it on the map." * (command in ("optimize", "plan"))
        notice("success", f"{_COMMANDS[command][0]}: up to date with the inputs.{onward}")
    elif not (runner.job or error or refused):
        empty = checked.inputs and not len(checked.inputs.case.layout)
        hint = "Click on the map to place boreholes, or choose Plan."
        notice("info", hint if empty else "Change the inputs or click on the map, then choose a command.")


@st.fragment(run_every=0.4)
def _progress(model: str, runner: Runner) -> None:
    job = runner.job
    if job is None or job.finished.is_set():
        st.rerun()
    with st.container(horizontal=True, vertical_alignment="center"):
        st.progress(job.fraction, f"{_COMMANDS[job.command][0]}: {job.stage} ({job.fraction:.0%})")
        st.button("Abandon", key=f"{model}:abandon", icon=":material/stop:", on_click=runner.abandon)


def _outcome(model: str, bench: Bench, checked: Checked) -> None:
    result, widget = bench.runner.result, f"{model}:views"

    def editor() -> None:
        layout_map(model, bench.draft, bench.site())
        if checked.inputs:
            with st.expander("What was read and assumed"):
                bullets(checked.inputs.notes)

    if result is None:
        st.session_state[widget] = _EDITOR
        editor()
        return
    # A visitor who went on editing during the run is not taken away from the map.
    front = bench.runner.unseen and bench.runner.fingerprint == checked.fingerprint
    _results.show(result, model, {_EDITOR: editor}, front=front)
    bench.runner.unseen = False
    with st.container(horizontal=True):
        _results.downloads(result, model)
