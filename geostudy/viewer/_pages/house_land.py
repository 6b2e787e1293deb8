"""The house form's question on the neighbours, and the `[surroundings]` that follows from the answer."""

import streamlit as st

from geostudy.design.ground import HOURS_PER_YEAR
from geostudy.viewer._forms.entries import parse
from geostudy.viewer._forms.form import Form
from geostudy.viewer._session.draft import Draft
from geostudy.viewer._text import notice

_KEY = "surroundings.extraction"
_AREA = "m²"
_NOBODY = "nobody"
_SHARES = {
    _NOBODY: 0.0,
    "one in five": 0.2,
    "two in five": 0.4,
    "half": 0.5,
    "three in four": 0.75,
    "all": 1.0,
}


def settle(draft: Draft) -> None:
    """Each neighbour who drills takes what this house does, from a plot as large as its whole plot.

    The garden is only a part of that, so without the plot's area the key stays missing.
    """
    answer = draft.chosen.get("share", _NOBODY)
    draft.amend({"surroundings": None, "remarks": None})
    if answer == _NOBODY:
        return
    inputs = draft.check().inputs
    area = _area(draft)
    if not (inputs and area):
        draft.amend({"surroundings": {}})
        return
    load = inputs.case.operation.load
    assert load is not None
    kwh = float(load.mean()) * HOURS_PER_YEAR / 1e3
    remark = (
        f"Of the neighbours, {answer} may drill. Each is taken to draw about {round(kwh, -2):,.0f} kWh a "
        f"year, as this house does, from a plot of {area:,g} m². The land around begins at the garden's "
        "edge, which is a little cautious."
    )
    draft.amend({_KEY: round(_SHARES[answer] * kwh / area, 2), "remarks": [remark]})


def _area(draft: Draft) -> float | None:
    """The whole plot's m², if they are given and can hold the garden."""
    area = parse(draft.chosen.get("area", ""), "number", _AREA)
    width, length = (side if isinstance(side, int | float) else 0 for side in draft.get("plot.boundary.1"))
    return area if isinstance(area, int | float) and area >= width * length else None


def fields(form: Form) -> None:
    """The share of the neighbours, and if any may drill, the area of the whole plot."""
    draft = form.draft
    answer = draft.chosen.get("share", _NOBODY)

    def choose(**entries: str) -> None:
        draft.chosen |= entries
        settle(draft)

    columns = st.columns(1 if answer == _NOBODY else 2, vertical_alignment="bottom")
    with columns[0]:
        hint = "Now or later, in the whole district. Each is taken to have a house and a plot like yours."
        start = {"index": list(_SHARES).index(answer)}
        bound = form.bind("share", answer, lambda new: choose(share=new), start)
        st.selectbox("Neighbours who may drill too", list(_SHARES), help=hint, **bound)
    if answer == _NOBODY:
        return
    form.labels[_KEY] = "Whole plot"
    text = draft.chosen.get("area", "")
    with columns[1]:
        hint = "With the house, and your share of the street. It tells how densely the district is built."
        bound = form.bind("area", text, lambda new: choose(area=new), {"value": text})
        st.text_input("Whole plot (m²)", help=hint, placeholder="such as 640", autocomplete="off", **bound)
    if text and not _area(draft):
        notice("error", "Whole plot: must be a number of m², and no less than the garden.")
    else:
        form.report("surroundings")
