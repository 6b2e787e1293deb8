"""The keys of `[plot]`."""

from typing import Self

from pydantic import model_validator

from geostudy.errors import MissingError
from geostudy.files.schema.places import Areas, System, Zones
from geostudy.files.schema.settings import Section, setting
from geostudy.files.schema.values import Distance, Point


class PlotSettings(Section):
    """`[plot]`"""

    boundary: Areas | None = setting(
        None, "m", "A ring [[x, y], ...], a file, or a list of those.", "Plot boundary"
    )
    no_go: Zones | None = setting(
        None, "m", "Zones in which no borehole may start: rings, lines or files.", "No-go zones"
    )
    setback: Distance = setting(
        0.0, "m", "Least distance from the boundary and from all zones.", needs="boundary"
    )
    min_spacing: Distance = setting(
        5.0,
        "m",
        "Least distance between boreholes, from the surface down.",
        "Least spacing",
        needs="boundary",
    )
    crs: System | None = setting(
        None,
        "",
        'System of the coordinates: "EPSG:25832", "EPSG:4326" (longitude, latitude) or "local".',
        "Coordinate system",
    )
    keep_clear: Zones | None = setting(
        None,
        "m",
        "Zones closed at every depth; a tilted borehole may pass beneath no_go, but not these.",
        "Zones closed at every depth",
    )
    manifold: Point | None = setting(None, "m", "Where the trenches end: [x, y] in the plot's coordinates.")

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        if (self.no_go or self.keep_clear) and not self.boundary:
            raise MissingError("zones need a plot to lie in", "boundary")
        return self
