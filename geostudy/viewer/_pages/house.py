"""One short form for a house: the garden, the heat and the ground in; count and depth out."""

from collections.abc import Callable, Mapping
from typing import Any

import streamlit as st

from geostudy.design.data.constants import FLOW
from geostudy.errors import InputError, MissingError
from geostudy.files.scenario import load_scenario
from geostudy.files.schema.building import BuildingSettings
from geostudy.files.schema.design import BoreholeSettings, DesignSettings, OperationSettings, PlotSettings
from geostudy.files.schema.ground import GroundSettings
from geostudy.files.schema.operation import LIMITED
from geostudy.viewer._forms.entries import shown
from geostudy.viewer._forms.form import Form
from geostudy.viewer._forms.ground import rock
from geostudy.viewer._forms.labels import is_missing
from geostudy.viewer._forms.marking import MarkingForm
from geostudy.viewer._forms.tabs import limits
from geostudy.viewer._maps.site import Site
from geostudy.viewer._pages import house_land, house_plan
from geostudy.viewer._pages.bench import take_up
from geostudy.viewer._pages.status import outcome_of, status
from geostudy.viewer._session import work
from geostudy.viewer._session.draft import REPORT_KEYS, Checked, Draft
from geostudy.viewer._session.jobs import Runner
from geostudy.viewer._session.work import Bench
from geostudy.viewer._text import small_print
from geostudy.viewer._views import design_views, plans, results

_NAME = "house"
# The garden is a ring that starts at its far corner, so that the two sides are that corner's coordinates.
_WIDTH = "plot.boundary.1.1"
_LENGTH = "plot.boundary.1.2"
_COVER = "ground.layers.1.thickness"
_SOIL = "ground.layers.1.rock"
_GROUT = "boreholes.pipe.grout_conductivity"
_HEAT = {
    "peak_heating_kw": ("Heat pump's output (kW)", "Its heat output on the coldest day.", "such as 9"),
    "heating_kwh": (
        "Heating in a year (kWh)",
        "Heat that the house needs, not electricity.",
        "such as 18 000",
    ),
    "hot_water_kwh": ("Hot water in a year (kWh)", "Unless the heating includes it.", "none"),
}
# Where the manifold lies, as shares of the garden's width and length.
_SIDES = {"south": (0.5, 0.0), "north": (0.5, 1.0), "west": (0.0, 0.5), "east": (1.0, 0.5)}
_SOILS = (
    *("moist sand", "dry sand", "saturated sand", "dry gravel", "saturated gravel"),
    *("dry clay", "saturated clay", "dry silt", "saturated silt", "till"),
)
_GROUTS = {"ordinary": 0.8, "improved": 1.5, "premium": 2.0}  # W/(m K)
# What the form asks for, or what belongs to the example's own site.
_CLEARED = ("title", "ground.rock", "plot.no_go", "plot.keep_clear", "boreholes.positions", "output")
_OWN = {
    _GROUT: _GROUTS["ordinary"],
    "boreholes.buried_depth": 1.0,  # so that whole metres of length are whole metres of depth
    "boreholes.length_step": 1.0,
    "costs": house_plan.EFFORT,
}


class _HouseForm(MarkingForm):
    def changed(self, key: str) -> None:
        draft = self.draft
        if key in (_WIDTH, _LENGTH):
            _lay_out_garden(draft)
        elif key == _COVER:
            _lay_out_ground(draft)
        elif key.startswith("costs.") and draft.get(key) is None:
            draft.amend({key: 0})
        house_land.settle(draft)


def _lay_out_garden(draft: Draft) -> None:
    """The boundary from its far corner, and the manifold in the middle of the house's side."""
    width = draft.get(_WIDTH)
    length = draft.get(_LENGTH)
    manifold = None
    if isinstance(width, int | float) and isinstance(length, int | float):
        across, along = _SIDES[draft.chosen["side"]]
        manifold = [across * width, along * length]
    boundary = [[width, length], [0, length], [0, 0], [width, 0]]
    draft.amend({"plot.boundary": boundary, "plot.manifold": manifold})


def _lay_out_ground(draft: Draft) -> None:
    """Two layers under a cover, and uniform rock without one."""
    name = draft.get("ground.rock") or draft.get("ground.layers.2.rock")
    if not draft.get(_COVER):
        draft.amend({"ground.layers": None, "ground.rock": name})
    elif not draft.get(_SOIL):
        draft.amend(
            {_SOIL: _SOILS[0], "ground.layers.2": {"rock": name} if name else {}, "ground.rock": None}
        )
        draft.mark("assumed", [_SOIL])


def _bench() -> Bench:
    """The example gives all that the form does not ask for."""
    benches = work.current().benches
    if _NAME not in benches:
        draft = Draft(load_scenario("design-house"))
        draft.amend(dict.fromkeys(_CLEARED) | _OWN | {"building": {}, "plot.boundary": [["", ""]]})
        draft.chosen["side"] = "south"
        _lay_out_garden(draft)
        draft.assume_all()
        benches[_NAME] = Bench(_NAME, draft, Runner(house_plan.plan), blank=True)
    return benches[_NAME]


def house_page() -> None:
    """The form on the left, and the design on the right."""
    bench = _bench()
    checked, error, _ = outcome_of(bench)
    left, right = st.container(key="bench").columns([5, 9], gap="large")
    with left:
        form = _HouseForm(_NAME, bench.draft, Site(), _for_this_form(error, checked, bench.draft))
        _fields(form)
        st.button(
            "Find count and depth", key="house:plan", type="primary", on_click=bench.start, args=["plan"]
        )
    with right:
        status(bench, form, checked, "Fill in the form, and press “Find count and depth”.")
        if result := bench.runner.result:
            views = {"Layout": plans.layout, "Fluid": design_views.views(result)["Fluid"]}
            results.show(result, _NAME, front=False, labels=form.labels, views=views)
        with st.container(horizontal=True):
            if result:
                results.downloads_after_rerun(bench.titled_result(), _NAME)
            if checked.scenario:
                hint = (
                    "There you can draw the real plot, add a neighbour, cooling or tilt, and keep variants."
                )
                label = "Go on in “Your own field”"
                st.button(label, key="house:onward", help=hint, on_click=_go_on, args=[bench])


def _for_this_form(error: InputError | None, checked: Checked, draft: Draft) -> InputError | None:
    """An error without the alternatives that only the long form has."""
    if error and is_missing(error):
        no_rock = (error.key or "").endswith(".conductivity")
        return MissingError(key=f"{_rock_table(draft)}.rock" if no_rock else error.key)
    if error and (error.key or "").endswith("_limits") and not checked.error:
        cause = error.cause.marked
        return InputError(cause[0].upper() + cause[1:])  # no design fits, and not by their fault
    return error


def _go_on(bench: Bench) -> None:
    """Take the inputs to the long form as they are at the click, and their boreholes if those are planned."""
    checked = bench.draft.check()
    if checked.scenario is None:
        return
    if bench.runner.fingerprint == checked.fingerprint:
        result = bench.titled_result()
        planned = result.scenario.changed({"boreholes.length": result.summary["length"]})
        take_up(planned, result)
    else:
        take_up(checked.scenario.changed({"costs": None}))


def _rock_table(draft: Draft) -> str:
    return "ground.layers.2" if draft.get("ground.layers") else "ground"


def _fields(form: Form) -> None:
    _garden(form)
    for name, (label, hint, empty) in _HEAT.items():
        unit = label.partition("(")[2].rstrip(")")
        form.typed(f"building.{name}", label, "number", hint, empty, unit)
        form.report(f"building.{name}")
    _ground(form)
    _build(form)
    house_land.fields(form)
    small_print(_assumed(form.draft))
    _assumptions(form)


def _pick(
    form: Form,
    key: str,
    label: str,
    hint: str,
    options: Mapping[Any, str],
    value: Any,
    write: Callable[..., None],
) -> None:
    """A box of `options`, each with its words."""
    form.labels[key] = label
    bound = form.bind(key, value, write, {"index": list(options).index(value)})
    st.selectbox(label, list(options), format_func=options.__getitem__, help=hint, **bound)


def _garden(form: Form) -> None:
    draft = form.draft

    def move_house(side: str) -> None:
        draft.chosen["side"] = side
        _lay_out_garden(draft)

    form.labels |= {"plot.boundary": "Garden"}
    sides = {_WIDTH: ("width", "west to east"), _LENGTH: ("length", "south to north")}
    for (key, (side, way)), column in zip(sides.items(), st.columns(2), strict=True):
        with column:
            hint = f"Of the rectangle that is free for drilling, from {way}."
            form.typed(key, f"Garden's {side} (m)", "number", hint, way, "m")
    form.report("plot.boundary")
    hint = "The trenches end in the middle of that side."
    options = {side: f"on the {side} side" for side in _SIDES}
    _pick(form, "side", "The house stands", hint, options, draft.chosen["side"], move_house)


def _ground(form: Form) -> None:
    draft = form.draft
    rock(form, _rock_table(draft), GroundSettings, "choose")
    columns = st.columns(2 if draft.get(_SOIL) else 1, vertical_alignment="bottom")
    with columns[0]:
        form.typed(_COVER, "Cover of soil over it (m)", "number", "Down to the rock.", "none", "m")
    if soil := draft.get(_SOIL):
        with columns[1]:
            hint = "Dry sand conducts a sixth as well as saturated sand."
            options = {name: name for name in _SOILS}
            _pick(form, _SOIL, "That soil", hint, options, soil, lambda name: draft.set({_SOIL: name}))
    form.report("ground.layers")
    left, right = st.columns(2, vertical_alignment="bottom")
    with left:
        info = GroundSettings.model_fields["temperature"]
        form.field("ground.temperature", info, label="Ground at the surface (°C)")
    with right:
        info = BoreholeSettings.model_fields["max_depth"]
        form.field("boreholes.max_depth", info, label="Greatest depth (m)")
    form.report("ground.temperature", "boreholes.max_depth")


def _build(form: Form) -> None:
    draft = form.draft
    left, right = st.columns(2, vertical_alignment="bottom")
    with left:
        hint = "A grout that conducts better needs less drilling. Its data sheet gives the figure."
        options = {value: f"{name}, {value:.1f} W/(m K)" for name, value in _GROUTS.items()}
        _pick(
            form, _GROUT, "Grout", hint, options, draft.get(_GROUT), lambda value: draft.set({_GROUT: value})
        )
    with right:
        form.field("operation.load_margin", OperationSettings.model_fields["load_margin"], empty="none")
    form.report("operation.load_margin")


def _assumed(draft: Draft) -> str:
    """All that the open fields do not show, and that could move the length by a few percent."""

    def value(key: str, otherwise: float = 0) -> str:
        return shown(draft.get(key), "numbers") or f"{otherwise:g}"

    years = value("operation.years", OperationSettings.model_fields["years"].default)
    peak = BuildingSettings.model_fields["peak_hours"].default
    lowest = [
        f"{value(f'operation.{on}_limits.1')} °C ({on.replace('_', ' ')})"
        for on in LIMITED
        if draft.get(f"operation.{on}_limits")
    ]
    cop = "your COP"
    if draft.origin("operation.cop"):
        at_zero = dict(draft.get("operation.cop"))[0]
        cop = f"a COP of {at_zero:g} with fluid at 0 °C, for a supply at 35 °C (floor heating)"
    if draft.get("operation.hot_water_cop"):
        cop += f", and {value('operation.hot_water_cop')} for hot water"
    flow = f"{FLOW:g} kg/s in each borehole"
    if draft.get("operation.temperature_difference"):
        flow = f"{value('operation.temperature_difference')} K across the heat pump"
    pipe = 1e3 * draft.get("boreholes.pipe.diameter")
    hole = 2e3 * draft.get("boreholes.radius")
    parts = [
        f"{years} temperate years, with peaks of {peak:g} h",
        f"fluid no colder than {' and '.join(lowest)}" if lowest else "no limits",
        cop,
        f"a table's conductivity, in ground that warms by {value('ground.gradient')} K/m",
        f"a double U of {pipe:g} mm in a hole of {hole:g} mm",
        f"{100 * draft.get('operation.concentration'):g} % {draft.get('operation.fluid')}, at {flow}",
        f"{value('plot.setback')} m from the edges",
        f"a metre of trench counts as {value('costs.trench')} m of drilling",
        "no cooling or groundwater flow",
    ]
    if draft.get("surroundings") is None:
        parts.append("no boreholes nearby")
    return f"Assumed: {'; '.join(parts)}."


def _assumptions(form: Form) -> None:
    keys = ("plot.setback", "plot.min_spacing", "operation", "ground.gradient", "costs")
    with form.folded("Change what is assumed", *keys):
        form.fields("plot", PlotSettings, "setback", "min_spacing")
        limits(form)
        form.fields("operation", OperationSettings, "temperature_difference", "years")
        form.fields("operation", OperationSettings, "hot_water_cop", "cop")
        form.fields("ground", GroundSettings, "gradient")
        hint = "In metres of drilling. It decides how far from the house a borehole pays."
        efforts = {"costs.trench": "A metre of trench", "costs.borehole": "One more borehole"}
        for (key, subject), column in zip(efforts.items(), st.columns(2), strict=True):
            with column:
                form.typed(key, f"{subject} counts as (m)", "number", hint, "0", "m")
        form.report("costs")
        st.caption("For cooling, another pipe or another fluid, go on in “Your own field”.")
    with form.folded("Project name, client and author", *REPORT_KEYS):
        form.fields("", DesignSettings, *REPORT_KEYS)
