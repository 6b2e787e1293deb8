"""The fields of the ground: soils, temperature and groundwater."""

from typing import Any

import streamlit as st

from geostudy.design.data.rocks import ROCKS
from geostudy.files.schema.ground import (
    GroundSettings,
    GroundwaterSettings,
    LayerSettings,
    SecondSoilSettings,
)
from geostudy.files.schema.labels import label_of
from geostudy.viewer._forms.entries import shown
from geostudy.viewer._forms.form import Form, Schema, help_of
from geostudy.viewer._forms.sources import source

_SOIL = {"conductivity": 2.5, "heat_capacity": 2.2e6}


def ground(form: Form) -> None:
    """The Ground tab."""
    _uniform_or_layers(form)
    _temperature(form)
    _groundwater(form)
    _second_soil(form)
    form.more("Seasons at the surface", "ground", GroundSettings)


def _uniform_or_layers(form: Form) -> None:
    given = {name: form.draft.get(f"ground.{name}") for name in ("rock", *_SOIL)}
    soil = {name: value for name, value in given.items() if value} or _SOIL
    options: dict[str, dict[str, Any]] = {
        "Uniform": {f"ground.{name}": soil.get(name) for name in given},
        "Layers": {"ground.layers": [soil | {"thickness": 30.0}, _SOIL]},
    }
    if form.choice("Soil", "Layers are horizontal, from the surface down.", options) == "Uniform":
        _soil(form, "ground", GroundSettings)
    else:
        _layers(form)


def _temperature(form: Form) -> None:
    schema = GroundSettings
    surface = {"ground.temperature": 11.0}
    options: dict[str, dict[str, Any]] = {
        "Constant": surface,
        "Gradient": surface | {"ground.gradient": 0.03},
        "Heat flux": surface | {"ground.heat_flux": 0.065},
        "Measured": {"ground.profile": [[0.0, 11.0], [200.0, 16.0]]},
    }
    chosen = form.choice("Temperature with depth", "Of the undisturbed ground.", options)
    if chosen == "Measured":
        source(form, "ground.profile", schema.model_fields["profile"])
    else:
        form.fields("ground", schema, *(key.removeprefix("ground.") for key in options[chosen]))


def _groundwater(form: Form) -> None:
    flowing = {"ground.groundwater": {"darcy_velocity": 0.0, "direction": 0.0}}
    hint = "A steady horizontal flow, at all depths or between two."
    if form.choice("Groundwater", hint, {"Still": {}, "Flowing": flowing}) == "Flowing":
        form.fields("ground.groundwater", GroundwaterSettings)


def _second_soil(form: Form) -> None:
    second = _SOIL | {"interface": form.site.near_middle([[0, -10], [0, 10]])}
    options: dict[str, dict[str, Any]] = {"None": {}, "Beyond a line": {"ground.second_soil": second}}
    if form.choice("Second soil", "Another soil beyond a vertical plane.", options) != "None":
        _soil(form, "ground.second_soil", SecondSoilSettings)
        form.fields("ground.second_soil", SecondSoilSettings)


def rock(form: Form, table: str, schema: Schema, empty: str) -> None:
    """The choice of a rock. Numbers would overrule it, so choosing one removes them."""
    key = f"{table}.rock"

    def choose(name: str | None) -> None:
        form.draft.set({key: name} | {f"{table}.{number}": None for number in _SOIL if name})

    form.claim(key)
    form.labels[key] = label_of(key)
    hint = help_of(key, schema.model_fields["rock"]).partition(": dry")[0]
    bound = form.bind(key, form.draft.get(key), choose)
    st.selectbox(label_of(key), sorted(ROCKS), None, help=hint, placeholder=empty, **bound)
    form.report(key)


def _soil(form: Form, table: str, schema: Schema) -> None:
    rock(form, table, schema, "none: give the numbers")
    typical = ROCKS.get(form.draft.get(f"{table}.rock"))
    for name, column in zip(_SOIL, st.columns(2, vertical_alignment="bottom"), strict=True):
        empty = f"{shown(getattr(typical, name), 'number')}, typical" if typical else "needed"
        with column:
            form.field(f"{table}.{name}", schema.model_fields[name], empty=empty)
    form.report(*(f"{table}.{name}" for name in _SOIL))


def _layers(form: Form) -> None:
    layers = form.draft.get("ground.layers") or []
    for number in range(1, len(layers) + 1):
        key = f"ground.layers.{number}"
        with st.container(border=True, gap="xsmall"):
            heading = f"Layer {number}"
            if number == len(layers):
                heading += ", without a floor"
            form.heading(heading, key)
            form.fields(key, LayerSettings, "thickness")
            _soil(form, key, LayerSettings)
    st.button(
        "Add a layer below",
        key=f"{form.name}:add:layer",
        on_click=_add_layer,
        args=[form],
        icon=":material/add:",
    )


def _add_layer(form: Form) -> None:
    """The layers are read at the click, which may have committed one of their fields."""
    draft = form.draft
    with_floors = [{"thickness": 30.0} | layer for layer in draft.get("ground.layers") or []]
    with draft.supplying():
        draft.set({"ground.layers": [*with_floors, _SOIL]})
