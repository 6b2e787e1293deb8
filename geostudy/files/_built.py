"""From a design's result back to a scenario that holds the design."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, cast

import numpy as np

from geostudy.arrays import Array
from geostudy.errors import InputError
from geostudy.files.inputs import Inputs, build_case
from geostudy.files.records.design import DesignRecord
from geostudy.files.scenario import Scenario
from geostudy.files.schema.design import DesignSettings
from geostudy.files.schema.places import system_name

_REMARK = "This scenario starts from the design that an earlier run found."
_SAME = 1e-3  # m, and degrees of tilt


def as_built(result: DesignRecord) -> Scenario:
    """The result's scenario with the fewest changes that make it read as the result's design."""
    earlier = cast(DesignSettings, result.scenario.settings).remarks or ()
    remarks = list(dict.fromkeys([_REMARK, *earlier]))
    for changes in _ever_more_changes(result):
        with suppress(InputError):
            scenario = result.scenario.changed(changes | {"remarks": remarks})
            if _holds(build_case(scenario), result):
                return scenario
    cause = "the design of this result does not fit its scenario; run scenario.toml for the inputs alone"
    raise InputError(cause, place=result.scenario.name)


def _ever_more_changes(result: DesignRecord) -> Iterator[dict[str, Any]]:
    """The length, then the new boreholes, then the drilled ones. A file that stays keeps its warnings."""
    found = result.summary
    drilled = found["drilled"]
    lengths, tilts, azimuths = _courses(result).T
    new = lengths[drilled:] if found["count"] > drilled else lengths
    length = None if np.ptp(new) else float(new[0])
    changes: dict[str, Any] = {"boreholes.length": length, "boreholes.count": None}
    if found["command"] == "size":
        yield changes

    # A file that is replaced may have given the build and the coordinate system.
    frame = build_case(result.scenario).frame
    changes |= {"boreholes.radius": found["radius"], "boreholes.buried_depth": found["buried_depth"]}
    if frame.crs and system_name(frame.crs):
        changes["plot.crs"] = frame.crs
    points = result.arrays["user_positions"]
    from_north = (azimuths - frame.north(frame.to_metres(points))) % 360
    rows = np.column_stack([points, lengths, tilts, np.where(tilts > 0, from_north, 0.0)])
    changes["boreholes.positions"] = _listed(rows[drilled:], with_lengths=length is None)
    yield changes
    yield changes | {"boreholes.drilled": _listed(rows[:drilled], with_lengths=True)}


def _courses(result: DesignRecord) -> Array:
    """Each borehole's length, tilt and azimuth in the model's frame, (count, 3)."""
    arrays = result.arrays
    if "lengths" in arrays:
        return np.column_stack([arrays["lengths"], arrays["tilts"], arrays["azimuths"]])
    return np.tile([result.summary["length"], 0.0, 0.0], (result.summary["count"], 1))


def _listed(rows: Array, with_lengths: bool) -> list[list[float]] | None:
    """Rows of x, y, length, tilt and azimuth in the shortest form that a scenario takes."""
    if not rows[:, 3].any():
        rows = rows[:, :3] if with_lengths else rows[:, :2]
    return rows.tolist() or None


def _holds(inputs: Inputs, result: DesignRecord) -> bool:
    """Whether some inputs have the result's boreholes, in its coordinate system."""
    case = inputs.case
    frame = inputs.frame
    found = result.summary
    if len(case.layout) != found["count"] or bool(frame.crs) != bool(found.get("crs", frame.crs)):
        return False
    read = np.column_stack([case.layout, case.layout_paths.length, case.layout_paths.tilt])
    saved = np.column_stack([frame.to_metres(result.arrays["user_positions"]), _courses(result)[:, :2]])
    return bool(np.abs(read - saved).max() < _SAME)
