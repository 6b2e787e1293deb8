"""A house's plan: boreholes no further from the house than pays, and no money in the answer."""

from typing import cast

from geostudy import runs
from geostudy.files.results import Result
from geostudy.files.scenario import Scenario
from geostudy.files.schema.design import DesignSettings
from geostudy.progress import Progress, portion

EFFORT = {"drilling": 1.0, "trench": 0.8, "borehole": 10.0}
"""The form's `[costs]`. Their unit is a metre of drilling, so they are ratios and no prices."""

_GARDEN = "The boundary is the garden's, not the whole plot's. Our heat for each m² is on the garden's area."


def plan(command: str, scenario: Scenario, *, progress: Progress) -> Result:
    """Find the layout of the least effort, and then size it without `[costs]`. It is a `Solve`."""
    from geostudy.runs import design

    settings = cast(DesignSettings, scenario.settings)
    with scenario.locating_errors():
        planned = design.plan(scenario, portion(progress, 0.0, 0.6), what_if=False)
    remark = (
        f"The count and the places take the least effort, if a metre of trench counts as "
        f"{settings.costs.trench:g} m of drilling, and each borehole as {settings.costs.borehole:g} m more."
    )
    remarks = [remark, *(settings.remarks or ()), _GARDEN]
    changes: dict[str, object] = {"costs": None, "boreholes.length": None, "remarks": remarks}
    if not settings.surroundings:  # else a what-if row would take the garden's heat per m² for the district's
        changes["surroundings.extraction"] = 0.0
    layout = planned.as_built().changed(changes)
    return runs.run("size", layout, progress=portion(progress, 0.6, 1.0))
