"""A design as the files that other tools read. Positions (n, 2) come in the model's metres."""

import json

import numpy as np

from geostudy.arrays import Array
from geostudy.design.case import Borehole
from geostudy.design.resistance import PipeResistance
from geostudy.files.design_settings import PipeSettings
from geostudy.files.design_values import LONGITUDE_LATITUDE
from geostudy.files.frame import Frame
from geostudy.files.results import number_table

# J/(m³ K), as in the example of the EnergyPlus Input Output Reference.
_GROUT_CAPACITY = 3.9e6
_PIPE_CAPACITY = 1.77e6


def _user_points(positions: Array, frame: Frame) -> list[list[float]]:
    """Rounded to about a micrometre, so that a layout that is read back still keeps its spacing."""
    return (np.round(frame.to_user(positions), 11 if frame.geographic else 6) + 0.0).tolist()


def coordinates_csv(positions: Array, frame: Frame) -> bytes:
    """`x,y` in the user's system; in degrees, x is the longitude."""
    return number_table(["x", "y"], list(np.transpose(_user_points(positions, frame))), digits=15)


def coordinates_geojson(positions: Array, frame: Frame, borehole: Borehole) -> bytes:
    """A point for each borehole, in the user's system.

    Outside WGS 84 the file has the `crs` member of GeoJSON's 2008 form, which is null for plain metres.
    """
    document: dict[str, object] = {"type": "FeatureCollection"}
    if frame.crs is None:
        document["crs"] = None
    elif frame.crs != LONGITUDE_LATITUDE:
        name = f"urn:ogc:def:crs:{frame.crs.replace(':', '::')}" if ":" in frame.crs else frame.crs
        document["crs"] = {"type": "name", "properties": {"name": name}}
    build = {"length": borehole.length, "buried_depth": borehole.buried_depth, "radius": borehole.radius}
    document["features"] = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": point},
            "properties": {"number": number, **build},
        }
        for number, point in enumerate(_user_points(positions, frame), 1)
    ]
    return (json.dumps(document, indent=1) + "\n").encode()


def pygfunction_field(positions: Array, frame: Frame, borehole: Borehole) -> bytes:
    """The text that `pygfunction.borefield.Borefield.from_file` reads.

    It needs metres, so a site in degrees or feet is written in its local projection, named in a comment.
    """
    lines = [f"# crs: {frame.projection}"] if frame.centre else []
    lines.append("# x\ty\tH\tD\tr_b")
    build = f"{borehole.length:.10g}\t{borehole.buried_depth:.10g}\t{borehole.radius:.10g}"
    lines += [f"{x:.6f}\t{y:.6f}\t{build}" for x, y in positions]
    return ("\n".join(lines) + "\n").encode()


def gfunction_csv(log_times: Array, values: Array) -> bytes:
    """`ln(t/ts),g`."""
    return number_table(["ln(t/ts)", "g"], [log_times, values], digits=9)


def energyplus_idf(
    log_times: Array, values: Array, count: int, borehole: Borehole, pipe: PipeSettings | None = None
) -> bytes:
    """`GroundHeatExchanger:ResponseFactors` for the wall's g-function of `count` boreholes, at ln(t/ts).

    The `GroundHeatExchanger:Vertical:Properties` that it names is included for a single U-tube, the only
    kind EnergyPlus has; otherwise it stands in comments, to be completed. `pipe` adds heat capacities.
    """
    model = borehole.resistance
    tube = model if isinstance(model, PipeResistance) and model.kind == "single-u" else None
    grout, wall = (pipe.grout_heat_capacity, pipe.heat_capacity) if pipe else (None, None)
    name = "Borehole field properties"
    properties = _idf_object(
        "GroundHeatExchanger:Vertical:Properties",
        [
            (name, "Name"),
            (borehole.buried_depth, "Depth of Top of Borehole {m}"),
            (borehole.length, "Borehole Length {m}"),
            (2 * borehole.radius, "Borehole Diameter {m}"),
            (tube.grout_conductivity if tube else "", "Grout Thermal Conductivity {W/m-K}"),
            (grout or _GROUT_CAPACITY, "Grout Thermal Heat Capacity {J/m3-K}" + " (assumed)" * (not grout)),
            (tube.tube.conductivity if tube else "", "Pipe Thermal Conductivity {W/m-K}"),
            (wall or _PIPE_CAPACITY, "Pipe Thermal Heat Capacity {J/m3-K}" + " (assumed)" * (not wall)),
            (tube.tube.diameter if tube else "", "Pipe Outer Diameter {m}"),
            (tube.tube.thickness if tube else "", "Pipe Thickness {m}"),
            (tube.leg_spacing if tube else "", "U-Tube Distance {m}"),
        ],
    )
    if not tube:
        properties = [
            f"! {line}" for line in ["Fill in a single U-tube and remove each line's first '!'.", *properties]
        ]
    fields: list[tuple[str | float, str]] = [
        ("Borehole field g-function", "Name"),
        (name, "GHE:Vertical:Properties Object Name"),
        (count, "Number of Boreholes"),
        # The true ratio, so that EnergyPlus does not correct g for the radius again.
        (borehole.radius / borehole.length, "G-Function Reference Ratio {dimensionless}"),
    ]
    for number, (time, value) in enumerate(zip(log_times, values, strict=True), 1):
        fields += [(time, f"g-Function Ln(T/Ts) Value {number}"), (value, f"g-Function g Value {number}")]
    factors = _idf_object("GroundHeatExchanger:ResponseFactors", fields)
    return "\n".join([*properties, "", *factors, ""]).encode()


def _idf_object(kind: str, fields: list[tuple[str | float, str]]) -> list[str]:
    lines = [f"{kind},"]
    for number, (value, label) in enumerate(fields, 1):
        text = value if isinstance(value, str) else f"{value:.9g}"
        lines.append(f"  {text + (';' if number == len(fields) else ','):28}!- {label}")
    return lines
