"""The input tabs of each model. A key that no tab names appears under that tab's "More"."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import streamlit as st

from geostudy.design.data.constants import FLOW
from geostudy.files.schema import design
from geostudy.files.schema.building import BuildingSettings
from geostudy.files.schema.costs import CostSettings
from geostudy.files.schema.pipe import MeasurementSettings, PipeSettings
from geostudy.files.schema.published import PublishedSettings
from geostudy.viewer._forms.form import Form, help_of
from geostudy.viewer._forms.ground import ground
from geostudy.viewer._forms.loads import building_demand, neighbour_chart, own_chart
from geostudy.viewer._forms.sources import areas, file_options, source, upload
from geostudy.viewer._maps.editor import layout_table
from geostudy.viewer._session.draft import Draft
from geostudy.viewer._text import notice
from geostudy.viewer._views import trt_views

_PUMP = ("cop", "eer", "hot_water_cop", "capacity_kw", "cooling_capacity_kw")
_LOAD = "A load"
_DEMAND = "The building's demand"
_INLET = "Inlet temperature"
_FIRST_COP = 4.0
# For each kind of limit: the temperature that it is on, and the °C with which its fields start.
_LIMITS = {
    "operation.entering_limits": ("entering fluid", [3, 30]),
    "operation.leaving_limits": ("leaving fluid", [-3, 35]),
    "operation.mean_limits": ("mean fluid", [0, 30]),
    "operation.monthly_limits": ("monthly mean", [0, 25]),
    "operation.monthly_leaving_limits": ("monthly leaving fluid", [0, 30]),
}


class Tab(NamedTuple):
    """What a tab draws, and the scenario's tables that it holds."""

    draw: Callable[[Form], None]
    tables: tuple[str, ...]


def _plot(form: Form) -> None:
    keys = design.PlotSettings.model_fields
    areas(form, "plot.boundary", keys["boundary"], several=False)
    form.fields("plot", design.PlotSettings, "setback", "min_spacing")
    with form.folded("No-go zones", "plot.no_go"):
        areas(form, "plot.no_go", keys["no_go"], several=True)
    with form.folded("Zones closed at every depth", "plot.keep_clear"):
        st.caption("A tilted borehole may pass beneath a no-go zone, but not beneath these.")
        areas(form, "plot.keep_clear", keys["keep_clear"], several=True)
    form.field("plot.manifold", keys["manifold"], label=f"Manifold ({form.axes()})", empty="no trenches")
    form.report("plot.manifold")
    form.fields("plot", design.PlotSettings)


def _boreholes(form: Form) -> None:
    schema = design.BoreholeSettings
    key = "boreholes.positions"
    form.fields(
        "boreholes", schema, "length", "max_length", "max_depth", "length_step", "max_tilt", "deviation"
    )
    form.claim(key)
    upload(form, key, schema.model_fields["positions"])
    file_options(form, key)
    layout_table(form, key)
    form.fields("boreholes", schema, "count", "min_length", "buried_depth", "radius")
    given = {"boreholes.resistance": 0.1}
    pipe = {"boreholes.pipe": {"grout_conductivity": 1.5}}
    options: dict[str, dict[str, Any]] = {
        "Given": given,
        "From pipe and grout": pipe,
        "Measured": given | pipe | {"boreholes.tested": {"length": 100.0}},
    }
    chosen = options[form.choice("Borehole resistance", "From the mean fluid to the wall.", options)]
    if "boreholes.resistance" in chosen:
        form.fields("boreholes", schema, "resistance")
    if "boreholes.tested" in chosen:
        form.fields("boreholes.tested", MeasurementSettings, "length", "flow")
        form.more("The test's fluid", "boreholes.tested", MeasurementSettings)
    if "boreholes.pipe" in chosen:
        names = "kind", "grout_conductivity", "diameter", "leg_spacing"
        form.fields("boreholes.pipe", PipeSettings, *names)
        form.more("More on the pipe", "boreholes.pipe", PipeSettings)
    with form.folded("Boreholes already drilled", "boreholes.drilled"):
        source(form, "boreholes.drilled", schema.model_fields["drilled"])
    form.more("More", "boreholes", schema)


def _operation(form: Form) -> None:
    schema = design.OperationSettings
    with_load = dict.fromkeys(f"operation.{name}" for name in (*_PUMP, *schema.needing_a_load()))
    options: dict[str, dict[str, Any]] = {
        _LOAD: {"operation.load": 5000.0} | with_load,
        _DEMAND: {"building": {"heating_kwh": 18_000.0, "peak_heating_kw": 9.0}} | with_load,
        _INLET: {"operation.inlet_temperature": 4.0},
    }
    hint = "Size, Plan and Cover need a load or a demand."
    chosen = form.choice("Driven by", hint, options, partial(_after_switch, form.draft))
    if chosen == _INLET:
        form.fields("operation", schema, "inlet_temperature", "flow")
    elif chosen == _LOAD:
        source(form, "operation.load", schema.model_fields["load"])
        own_chart(form)
        _meaning_of_load(form)
        with form.folded("Heat pump and capacities", *(f"operation.{name}" for name in _PUMP)):
            form.fields("operation", schema, *_PUMP)
    else:
        _building(form)
        own_chart(form)
        form.fields("operation", schema, *_PUMP)
    form.fields("operation", schema, "years", "first_month")
    if chosen != _INLET:
        form.fields("operation", schema, "load_margin", "regeneration")
        _flow(form)
    limits(form)
    with form.folded("Circulating pump", "operation.pump_efficiency", "operation.other_loss_kpa"):
        st.caption("Its head and its electricity are found where the pipe is described, under Boreholes.")
        form.fields("operation", schema, "pump_efficiency", "other_loss_kpa")
    form.more("Fluid", "operation", schema)


def _after_switch(draft: Draft, chosen: str) -> None:
    """A demand needs a COP. One that only the form put there must not turn a ground load into a demand."""
    if draft.get("operation.temperature_difference"):
        draft.amend({"operation.flow": None})
    if chosen == _DEMAND and draft.get("operation.cop") is None:
        draft.amend({"operation.cop": _FIRST_COP})
        draft.shelf["first COP"] = True
    elif chosen == _LOAD and draft.shelf.pop("first COP", False) and draft.get("operation.cop") == _FIRST_COP:
        draft.amend({"operation.cop": None})


def _meaning_of_load(form: Form) -> None:
    ratios = [f"operation.{name}" for name in ("cop", "eer", "hot_water_cop")]
    if not any(map(form.draft.get, ratios)):
        st.caption(
            "This is heat from the ground. With a heat pump's COP or EER, it is the building's demand."
        )
        return
    notice(
        "info", "The heat pump has a COP or an EER, so this load is the building's demand, not the ground's."
    )
    form.button("It is the ground's: remove the COP and EER", "ground-load", dict.fromkeys(ratios))


def _flow(form: Form) -> None:
    options: dict[str, dict[str, Any]] = {
        "In each borehole": {"operation.flow": FLOW},
        "From the peak load": {"operation.temperature_difference": 3.0},
    }
    chosen = form.choice("Flow", "A mass flow, or the change across the heat pump at the peak load.", options)
    form.fields(
        "operation", design.OperationSettings, *(key.removeprefix("operation.") for key in options[chosen])
    )


def _building(form: Form) -> None:
    form.claim("building.weather")
    building_demand(form)
    with form.folded("Weather", "building.weather"):
        upload(form, "building.weather", BuildingSettings.model_fields["weather"])
        file_options(form, "building.weather")


def limits(form: Form) -> None:
    """The choice of limits, in any combination, and two fields for each that is chosen."""
    draft = form.draft
    keys = {subject.capitalize(): key for key, (subject, _) in _LIMITS.items()}
    form.claim(*_LIMITS)

    def choose(names: list[str]) -> None:
        draft.shelf |= {key: draft.get(key) for key in _LIMITS if draft.get(key)}
        kept = {keys[name]: draft.shelf.get(keys[name], _LIMITS[keys[name]][1]) for name in names}
        draft.set(dict.fromkeys(_LIMITS) | kept)

    chosen = [name for name, key in keys.items() if draft.get(key)]
    hint = "Size, Plan and Cover keep within all that are chosen. Entering and leaving are at the heat pump."
    bound = form.bind("limits", chosen, choose)
    st.multiselect("Limits on the fluid", list(keys), help=hint, placeholder="none", **bound)
    for name in chosen:
        _pair_of_limits(form, keys[name])
    form.report(*_LIMITS)


def _pair_of_limits(form: Form, key: str) -> None:
    subject, _ = _LIMITS[key]
    hint = help_of(key, design.OperationSettings.model_fields[key.removeprefix("operation.")])
    for number, (word, column) in enumerate(zip(("Lowest", "Highest"), st.columns(2), strict=True), 1):
        with column:
            form.typed(f"{key}.{number}", f"{word} {subject} (°C)", "number", hint, "needed", "°C")
    form.report(key)


def _neighbours(form: Form) -> None:
    schema = design.NeighbourSettings
    known = form.draft.get("neighbours") or []
    st.caption("Other fields in the same ground. They cool or warm yours, and are never moved.")
    for number in range(1, len(known) + 1):
        key = f"neighbours.{number}"
        with st.container(border=True):
            form.heading(f"Neighbour {number}", key)
            form.fields(key, schema, "name", "length")
            for name in ("positions", "load"):
                source(form, f"{key}.{name}", schema.model_fields[name])
            neighbour_chart(form, number)
            form.more("Its build", key, schema)
    new = {"positions": form.site.next_door(), "length": 100.0, "load": 1000.0}
    form.add_button("Add a neighbour", "neighbour", "neighbours", lambda others: [*others, new])
    options: dict[str, dict[str, Any]] = {
        "Nobody drills": {},
        "Others drill too": {"surroundings": {"extraction": 10.0}},
    }
    hint = "Their heat is spread evenly over all land outside the plot. Named neighbours come on top."
    if options[form.choice("The land around", hint, options)]:
        form.fields("surroundings", design.SurroundingsSettings)


def _costs(form: Form) -> None:
    st.caption(
        "Your own prices, in any one currency. With a price of drilling, Plan finds the least investment. "
        "Trenches need a manifold, under Plot."
    )
    form.fields("costs", CostSettings)


def _design_rest(form: Form) -> None:
    form.fields("search", design.SearchSettings)
    form.fields("output", design.OutputSettings)
    form.fields("", design.DesignSettings, "remarks")


def _paper_schema(table: str) -> Any:
    return PublishedSettings.model_fields[table].annotation


def _paper_tab(main: str, first: Callable[[Form], None] | None = None, **folded: str) -> Tab:
    """A tab with one table in the open, and others folded under their labels."""

    def draw(form: Form) -> None:
        if first:
            first(form)
        form.fields(main, _paper_schema(main))
        for table, label in folded.items():
            form.more(label, table, _paper_schema(table))

    return Tab(draw, (main, *folded))


def _paper_layout(form: Form) -> None:
    form.claim("layout.positions")
    if form.draft.get("layout.positions") is None:
        form.fields("layout", _paper_schema("layout"), across=3)
    else:
        form.claim(*form.unclaimed("layout", _paper_schema("layout")))
        form.button("Back to a lattice", "lattice", {"layout.positions": None}, icon=":material/grid_on:")
    layout_table(form, "layout.positions")


def _paper_solver(form: Form) -> None:
    form.fields("", PublishedSettings, "solver")


_SOLVER = _paper_tab("green", _paper_solver, grid="Grid", output="What is kept")

TABS = {
    "design": {
        "Plot": Tab(_plot, ("plot",)),
        "Boreholes": Tab(_boreholes, ("boreholes",)),
        "Ground": Tab(ground, ("ground",)),
        "Load": Tab(_operation, ("operation", "building")),
        "Neighbours": Tab(_neighbours, ("neighbours", "surroundings")),
        "Prices": Tab(_costs, ("costs",)),
        "More": Tab(_design_rest, ("search", "output", "remarks")),
    },
    "trt": {"The test": Tab(trt_views.fields, ("test", "ground", "boreholes"))},
    "published": {
        "Soil": _paper_tab("soil", domain="Block of soil"),
        "Layout": _paper_tab("layout", _paper_layout, exchanger="Size of an exchanger"),
        "Time": _paper_tab("time"),
        "Solver": Tab(_SOLVER.draw, ("solver", *_SOLVER.tables)),
        "Pipe": _paper_tab("pipe", coupling="Coupling with the soil"),
        "Search": _paper_tab("search"),
    },
}
"""Each model's tabs, by label."""
