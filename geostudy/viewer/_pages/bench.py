"""The page on which a scenario is edited and run. Every model uses it."""

from functools import cache, partial

import streamlit as st

from geostudy import examples, mesh, runs
from geostudy.errors import InputError
from geostudy.files.results import Result
from geostudy.files.scenario import Scenario, load_scenario
from geostudy.files.schema.labels import in_words
from geostudy.files.schema.published import PublishedSettings
from geostudy.files.schema.settings import ReportedSettings
from geostudy.viewer._forms.form import Form, within
from geostudy.viewer._forms.marking import MarkingForm
from geostudy.viewer._forms.tabs import TABS
from geostudy.viewer._maps.editor import layout_map
from geostudy.viewer._maps.site import adopt
from geostudy.viewer._pages.status import COMMANDS, command_lines, outcome_of, status
from geostudy.viewer._session import measured, work
from geostudy.viewer._session.archives import pack, read_scenario
from geostudy.viewer._session.draft import REPORT_KEYS, Checked, Draft, fingerprint
from geostudy.viewer._session.jobs import runs_fdm
from geostudy.viewer._session.work import Bench
from geostudy.viewer._text import bullets, notice
from geostudy.viewer._views import compare, results, trt_views

PAGES = {"design": "Your own field", "trt": "Response test", "published": "Paper's model"}
_FIRST = {"published": "paper-lattice", "design": "design-lattice"}
_EDITOR = "Edit layout"
_CAPACITIES = ("capacity_kw", "cooling_capacity_kw")


def bench_of(model: str) -> Bench:
    """This visitor's bench for a model."""
    benches = work.current().benches
    if model not in benches:
        draft = Draft(_examples()[_FIRST[model]], example=True) if model in _FIRST else Draft(trt_views.EMPTY)
        benches[model] = Bench(model, draft, blank=model not in _FIRST)
    return benches[model]


def take_up(scenario: Scenario, result: Result | None = None, *, example: bool = False) -> None:
    """Put a scenario, with its result if it has one, on its model's bench, and go there."""
    model = scenario.settings.model
    bench = bench_of(model)
    bench.draft.replace(scenario, example=example)
    bench.runner.abandon()
    bench.runner.result = None
    bench.runner.previous = None
    bench.substeps = None
    bench.conflicts = None
    if result:
        bench.runner.keep(result, fingerprint(scenario))
        bench.runner.command = result.summary["command"]
    st.session_state["page"] = PAGES[model]


def bench_page(model: str) -> None:
    """Inputs on the left; commands, the map and the results on the right."""
    bench = bench_of(model)
    checked, error, fresh = outcome_of(bench)
    if fresh:
        _go_to(model, error)
    left, right = st.container(key="bench").columns([5, 9], gap="large")
    with left:
        _starting_points(model, bench.draft)
        form = MarkingForm(model, bench.draft, bench.site(), error)
        _inputs(model, form, bench)
    with right:
        _commands(model, bench, checked)
        with st.container():
            status(bench, form, checked, _first_step(model, checked), _tab_of(model, error))
            _say_substeps(bench)
            _remedy(form)
        _outcome(model, bench, checked)


def _inputs(model: str, form: Form, bench: Bench) -> None:
    form.field("title", PublishedSettings.model_fields["title"], empty="names the report and the downloads")
    form.report("title")
    if model != "published":
        others = REPORT_KEYS[1:]
        with form.folded("Client, address and author", *others):
            form.fields("", ReportedSettings, *others)
    if said := st.session_state.pop(f"{model}:said", None):
        notice("info", said)
    if bench.conflicts:
        measured.ask(bench.conflicts, bench.draft)
    tabs = st.tabs(list(TABS[model]), key=f"{model}:inputs", on_change="rerun")
    for container, tab in zip(tabs, TABS[model].values(), strict=True):
        # The browser draws hidden fields too, at each entry. An error needs its field's label.
        if not (container.open or form.at_fault(*tab.tables)):
            continue
        with container:
            if tab is TABS["design"]["Ground"]:
                to_test = partial(st.session_state.update, page=PAGES["trt"])
                st.button(
                    "Read a response test", key="design:trt", icon=":material/monitoring:", on_click=to_test
                )
            tab.draw(form)
            form.report(*tab.tables)


def _first_step(model: str, checked: Checked) -> str:
    """What to do before any run."""
    if model == "trt":
        return "Upload the log of a thermal response test, and describe its borehole."
    if checked.inputs and not len(checked.inputs.case.layout):
        return "Click on the map to place boreholes, or choose Plan."
    return "Change the inputs or click on the map, then choose a command."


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
        _take_substeps(bench, command)
        bench.start(command)
        _go_to(model, bench.draft.check().error)

    def use_test() -> None:
        design = bench_of("design")
        said, design.conflicts = measured.into_design(bench.titled_result(), design.draft)
        st.session_state["design:said"] = said
        st.session_state["page"] = PAGES["design"]
        st.session_state["design:inputs"] = "Ground"

    def use(result: Result) -> None:
        adopt(bench.draft, result)
        st.session_state[f"{model}:views"] = _EDITOR

    def use_capacities(result: Result) -> None:
        found = dict(result.scenario.settings)["operation"]
        bench.draft.set({f"operation.{key}": getattr(found, key) for key in _CAPACITIES})
        st.session_state[f"{model}:inputs"] = "Load"

    with st.container(horizontal=True):
        for command in runs.COMMANDS[model]:
            label, hint = COMMANDS[command]
            st.button(
                label, key=f"{model}:{command}", help=hint, type="primary", on_click=start, args=[command]
            )
        st.space("stretch")
        result = bench.runner.result
        if result and model == "trt":
            hint = "Copy the ground's values and the borehole's resistance into “Your own field”."
            st.button("Use in my field", key="trt:adopt", help=hint, on_click=use_test)
        elif result and result.summary["command"] == "cover":
            hint = "Copy the capacities that were found into the inputs."
            st.button(
                "Use these capacities", key="design:adopt", help=hint, on_click=use_capacities, args=[result]
            )
        elif result and result.summary["command"] != "simulate":
            hint = "Copy the result's layout and length into the inputs, to adjust or size it."
            st.button("Use this layout", key=f"{model}:adopt", help=hint, on_click=use, args=[result])
        _saving(model, checked.scenario, bench.runner.command or runs.COMMANDS[model][0])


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
            "Download the scenario",
            lambda: pack(scenario.bundle()),
            results.file_name(scenario.settings.title, "scenario.zip"),
            "application/zip",
            key=f"{model}:scenario",
            icon=icon,
            on_click="ignore",
        )
        st.caption("These inputs with their files. **Open** takes it back. Or unzip it and run:")
        command_lines(command)


def _remedy(form: Form) -> None:
    """A button for the error that one ordinary change causes: a count beside a layout."""
    if form.at_fault("boreholes.count") and form.draft.get("boreholes.positions"):
        form.button("Remove the layout, keep the count", "unplace", {"boreholes.positions": None})


def _take_substeps(bench: Bench, command: str) -> None:
    """Give the finite differences the substeps that keep them stable, and take back needless ones."""
    draft = bench.draft
    scenario = draft.check().scenario
    if not (scenario and isinstance(scenario.settings, PublishedSettings)):
        return
    present = scenario.settings.grid.substeps
    given = present
    if bench.substeps and bench.substeps[1] == present:
        given = bench.substeps[0]
    needed = mesh.stabilised(scenario.settings.problem()).grid.substeps
    taken = max(given, needed) if runs_fdm(scenario.settings, command) else given
    bench.substeps = (given, taken) if taken > given else None
    if taken != present:
        draft.amend({"grid.substeps": taken})


def _say_substeps(bench: Bench) -> None:
    if not bench.substeps:
        return
    _, taken = bench.substeps
    if taken == bench.draft.get("grid.substeps"):
        words = f"The finite differences take {taken} substeps in each time step, or they would be unstable."
        notice("info", f"{words} “Substeps”, in the Solver tab, is set to that.")


def _tab_of(model: str, error: InputError | None) -> str | None:
    return next((name for name, tab in TABS[model].items() if error and within(error.key, *tab.tables)), None)


def _go_to(model: str, error: InputError | None) -> None:
    if tab := _tab_of(model, error):
        st.session_state[f"{model}:inputs"] = tab


def _outcome(model: str, bench: Bench, checked: Checked) -> None:
    result = bench.runner.result
    widget = f"{model}:views"

    def editor() -> None:
        layout_map(model, bench.draft, bench.site())
        if checked.inputs:
            with st.expander("What was read and assumed"):
                bullets(map(in_words, (*checked.inputs.warnings, *checked.inputs.notes)))

    comparison = partial(compare.compare, bench, lambda variant: take_up(variant.scenario, variant))
    first = {} if model == "trt" else {_EDITOR: editor}
    if result is None:
        st.session_state[widget] = _EDITOR
        if first:
            editor()
        if bench.variants:
            comparison()
        return
    # A visitor who went on editing during the run is not taken away from the map.
    front = bench.runner.unseen and bench.runner.fingerprint == checked.fingerprint
    last = {"Compare": comparison} if bench.variants or bench.runner.previous else {}
    results.show(result, model, first, last, front=front)
    bench.runner.unseen = False
    with st.container(horizontal=True):
        results.downloads_after_rerun(bench.titled_result(), model)
        compare.keeping(bench)
