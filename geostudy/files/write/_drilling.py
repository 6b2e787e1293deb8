"""The driller's table, for the report and as `drilling.csv`. It counts from the surface, not the head."""

from typing import NamedTuple

import numpy as np

from geostudy.arrays import Array
from geostudy.design.paths import Paths
from geostudy.files.read.places.frame import Frame
from geostudy.files.read.places.points import FROM_SURFACE
from geostudy.files.records.design import DesignRecord
from geostudy.files.write.rounding import drilling


class Column(NamedTuple):
    """A column's `name` in the file, its `heading` in the report, and its cells."""

    name: str
    heading: str
    cells: list[str]


def _paths(result: DesignRecord) -> Paths:
    arrays = result.arrays
    if "lengths" in arrays:
        return Paths(arrays["lengths"], arrays["tilts"], arrays["azimuths"])
    return Paths.vertical(len(arrays["positions"]))


def entries(result: DesignRecord) -> Array:
    """Where each borehole meets the surface, (count, 2) in the model's metres."""
    return _paths(result).entries(result.arrays["positions"], result.summary["buried_depth"])


def coordinates(points: Array, frame: Frame) -> dict[str, list[str]]:
    """The model's points (n, 2) in the user's system and to a centimetre, by the name of each axis."""
    given = frame.to_user(points)
    names = ("x", "y")
    decimals = 2
    if frame.geographic:
        names = ("longitude", "latitude")
        decimals = 7
    elif frame.crs and frame.order_is_open(given[0]):
        names = ("easting", "northing")
    return {name: _cells(axis, decimals) for name, axis in zip(names, given.T, strict=True)}


def columns(result: DesignRecord, frame: Frame) -> list[Column]:
    """Number, entry point, length to drill, tilt, azimuth and final depth, and which boreholes exist."""
    paths = _paths(result)
    heads = result.arrays["positions"]
    lengths, depths = drilling(result)
    azimuths = np.where(paths.tilt > 0, np.round(paths.azimuth - frame.north(heads), 1) % 360, 0.0)
    places = coordinates(entries(result), frame)
    table = [
        Column("number", "No.", [str(row + 1) for row in range(len(heads))]),
        *(Column(f"entry_{axis}", f"Entry {axis}", cells) for axis, cells in places.items()),
        Column(FROM_SURFACE, "Length to drill (m)", _cells(lengths, 1)),
        Column("tilt (deg)", "Tilt (°)", _cells(paths.tilt, 1)),
        Column("azimuth (deg)", "Azimuth (°)", _cells(azimuths, 1)),
        Column("final_depth (m)", "Final depth (m)", _cells(depths, 1)),
    ]
    if drilled := result.summary["drilled"]:
        exists = ["yes" if row < drilled else "no" for row in range(len(heads))]
        table.append(Column("already_drilled", "Already drilled", exists))
    return table


def drilling_csv(result: DesignRecord, frame: Frame) -> bytes:
    """The `columns` as CSV. They hold no text of the user's."""
    rows = zip(*([column.name, *column.cells] for column in columns(result, frame)), strict=True)
    return "".join(",".join(row) + "\n" for row in rows).encode()


def _cells(values: Array, decimals: int) -> list[str]:
    return [f"{value:z.{decimals}f}" for value in values]
