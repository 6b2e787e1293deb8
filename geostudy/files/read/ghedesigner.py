"""GHEDesigner's input file (version 2) for one field, as a design scenario."""

import json
import math
from pathlib import PureWindowsPath
from typing import Any

from geostudy.design.resistance import Fluid
from geostudy.errors import InputError
from geostudy.files.formats.geojson import parse_json
from geostudy.files.schema.operation import FLUIDS
from geostudy.files.schema.values import MAX_BOREHOLES

_LOAD_FILE = "ghedesigner-load.csv"
_PIPES = {"SINGLEUTUBE": "single-u", "DOUBLEUTUBEPARALLEL": "double-u", "COAXIAL": "coaxial"}


class _Object:
    """A JSON object whose faults are reported under its path in the file."""

    def __init__(self, value: Any, path: str) -> None:
        if not isinstance(value, dict):
            raise InputError(f"must be an object; found {value!r:.60}", path)
        self.values = value
        self.path = path
        self.read = set[str]()

    def __contains__(self, key: str) -> bool:
        return self.values.get(key) is not None

    def error(self, key: str, cause: str) -> InputError:
        return InputError(cause, f"{self.path}.{key}".lstrip("."))

    def get(self, key: str) -> Any:
        if key not in self:
            raise self.error(key, "is missing from this GHEDesigner file")
        self.read.add(key)
        return self.values[key]

    def child(self, key: str) -> "_Object":
        return _Object(self.get(key), f"{self.path}.{key}".lstrip("."))

    def unread(self) -> list[str]:
        """The keys that nothing has asked for, each with its value."""
        keys = (key for key in self.values if key in self and key not in self.read)
        return [f"{key:.40} = {json.dumps(self.values[key]):.40}" for key in keys][:20]

    def word(self, key: str) -> str:
        return str(self.get(key)).strip().upper()

    def number(self, key: str) -> float:
        return self._number(key, self.get(key))

    def numbers(self, key: str) -> list[float]:
        if not isinstance(values := self.get(key), list):
            raise self.error(key, f"must be a list of numbers; found {values!r:.60}")
        return [self._number(f"{key}.{n}", value) for n, value in enumerate(values, 1)]

    def _number(self, key: str, value: Any) -> float:
        try:
            if not isinstance(value, bool) and math.isfinite(float(value)):
                return float(value)
        except (TypeError, ValueError, OverflowError):
            pass
        raise self.error(key, f"must be a number; found {value!r:.60}")


def convert(text: str, name: str) -> tuple[dict[str, Any], dict[str, bytes]]:
    """The scenario's table for the JSON in `text`, and the files that the table names and that it made."""
    root = _Object(parse_json(text), "")
    if "ground_heat_exchanger" not in root:
        cause = "is JSON, but no GHEDesigner input of version 2; a GeoJSON file belongs in plot.boundary"
        raise InputError(cause)
    remarks = ["Read from GHEDesigner's input. The pipe's roughness is not used."]
    field = _in_use(root, "ground_heat_exchanger", remarks)
    building = _in_use(root, "building", remarks)
    if field is None:
        raise root.error("topology" if "topology" in root else "ground_heat_exchanger", "names no field")
    soil = field.child("soil")
    hole = field.child("borehole")
    table: dict[str, Any] = {
        "format": 1,
        "model": "design",
        "title": PureWindowsPath(name).stem[:200],
        "ground": {
            "conductivity": soil.number("conductivity"),
            "heat_capacity": soil.number("rho_cp"),
            "temperature": soil.number("undisturbed_temp"),
        },
        "boreholes": {
            "buried_depth": hole.number("buried_depth"),
            "radius": hole.number("diameter") / 2,
            "pipe": _pipe(field.child("pipe"), field.child("grout")),
        },
        "remarks": remarks,
    }
    if "pre_designed" in field:
        table["boreholes"] |= _layout(field.child("pre_designed"))
        remarks.append(
            "The field is pre_designed: it is for simulate or size. plan and optimize need a plot."
        )
    else:
        table["plot"] = _plot(field.child("geometric_constraints"), remarks)
    files: dict[str, bytes] = {}
    table["operation"] = _fluid(root.child("fluid"), field, len(table["boreholes"].get("positions", ())))
    remarks.append(_fluid_remark(table["operation"].get("fluid_temperature"), table["ground"]["temperature"]))
    table["operation"] |= _load(building, field, files, remarks)
    if "design" in field:
        _add_design(field.child("design"), table, remarks)
    table["operation"] |= _years(root, remarks)
    return table, files


def _add_design(design: _Object, table: dict[str, Any], remarks: list[str]) -> None:
    table["boreholes"]["max_length"] = design.number("max_height")
    table["boreholes"]["min_length"] = design.number("min_height")
    table["operation"]["entering_limits"] = [design.number("min_eft"), design.number("max_eft")]
    if unread := design.unread():
        remarks.append(f"Not used of GHEDesigner's design: {', '.join(unread)}.")


def _years(root: _Object, remarks: list[str]) -> dict[str, int]:
    if "simulation_control" not in root or "sizing_months" not in root.child("simulation_control"):
        remarks.append("The file gives no sizing_months, so the years of operation have their default.")
        return {}
    months = root.child("simulation_control").number("sizing_months")
    if months % 12:
        remarks.append(f"GHEDesigner's {months:g} months are rounded up to whole years.")
    return {"years": math.ceil(months / 12)}


def _in_use(root: _Object, kind: str, remarks: list[str]) -> _Object | None:
    """The one field or building that the topology names, or without a topology the one that there is."""
    group = root.child(kind) if root.values.get(kind) else _Object({}, kind)
    names = list(group.values)
    if "topology" in root:
        if not isinstance(listed := root.get("topology"), list):
            raise root.error("topology", f"must be a list; found {listed!r:.60}")
        parts = [_Object(part, f"topology.{number}") for number, part in enumerate(listed, 1)]
        names = list(
            dict.fromkeys(str(part.get("name")) for part in parts if part.word("type") == kind.upper())
        )
        if others := [f"{name!r:.40}" for name in group.values if name not in names]:
            remarks.append(f"Left out of {kind}, as the topology does not name it: {', '.join(others[:20])}.")
    if len(names) > 1:
        raise root.error(
            kind, f"has {len(names)} entries in use; only one can be read, so name one in topology"
        )
    return group.child(names[0]) if names else None


def _fluid_remark(fixed: float | None, soil: float) -> str:
    theirs = f"For the resistance, GHEDesigner takes the fluid at the soil's temperature, {soil:g} °C."
    if fixed is None:
        return f"{theirs} Here the resistance follows the fluid's own temperature."
    return (
        f"{theirs} Here it is taken at the file's fluid temperature, {fixed:g} °C. Colder fluid is more "
        "viscous: remove operation.fluid_temperature to let the resistance follow the fluid."
    )


def _pipe(pipe: _Object, grout: _Object) -> dict[str, Any]:
    arrangement = pipe.word("arrangement")
    tubes = pipe.number("num_pipes") if "num_pipes" in pipe else 1
    if arrangement not in _PIPES or tubes != 1:
        cause = f"only one of {', '.join(_PIPES)} is modelled; for others, write a scenario with a resistance"
        raise pipe.error("arrangement" if tubes == 1 else "num_pipes", cause)

    def tube(outside: str, inside: str, prefix: str = "") -> dict[str, float]:
        wall = round((pipe.number(outside) - pipe.number(inside)) / 2, 9)
        return {f"{prefix}diameter": pipe.number(outside), f"{prefix}thickness": wall}

    table: dict[str, Any] = {"kind": _PIPES[arrangement], "grout_conductivity": grout.number("conductivity")}
    for key, part in (("grout_heat_capacity", grout), ("heat_capacity", pipe)):
        if "rho_cp" in part:
            table[key] = part.number("rho_cp")
    if arrangement == "COAXIAL":
        table |= tube("outer_pipe_d_out", "outer_pipe_d_in")
        table |= tube("inner_pipe_d_out", "inner_pipe_d_in", "inner_")
        table["conductivity"] = pipe.number("conductivity_outer")
        table["inner_conductivity"] = pipe.number("conductivity_inner")
    else:
        table |= tube("outer_diameter", "inner_diameter")
        table["conductivity"] = pipe.number("conductivity")
        # Its shank spacing is the gap between opposite legs, not the distance of their centres.
        table["leg_spacing"] = round(pipe.number("shank_spacing") + table["diameter"], 9)
    return table


def _layout(given: _Object) -> dict[str, Any]:
    if given.word("arrangement") == "MANUAL":
        x = given.numbers("x")
        y = given.numbers("y")
        if len(x) != len(y):
            raise given.error("y", f"has {len(y)} values, but x has {len(x)}")
        positions = list(zip(x, y, strict=True))
    else:
        nx = int(given.number("boreholes_in_x_dimension"))
        ny = int(given.number("boreholes_in_y_dimension"))
        dx = given.number("spacing_in_x_dimension")
        dy = given.number("spacing_in_y_dimension")
        if min(nx, ny) < 1 or nx * ny > MAX_BOREHOLES:
            cause = f"gives {nx} by {ny} boreholes; from 1 to {MAX_BOREHOLES:,} are modelled"
            raise given.error("boreholes_in_x_dimension", cause)
        positions = [(i * dx, j * dy) for i in range(nx) for j in range(ny)]
    return {"positions": positions, "length": given.number("H")}


def _plot(given: _Object, remarks: list[str]) -> dict[str, Any]:
    spacing = given.number(next((key for key in ("min_spacing", "b") if key in given), "b_min"))
    ratio = given.number("perimeter_spacing_ratio") if "perimeter_spacing_ratio" in given else 1.0
    if 0 < ratio < 1:
        remarks.append(
            f"The least spacing is {spacing * ratio:g} m, the least that the file allows: its min_spacing of "
            f"{spacing:g} m times its perimeter_spacing_ratio."
        )
        spacing *= ratio
    if "property_boundary" in given:
        boundary = given.get("property_boundary")
    else:
        x = given.number("length")
        y = given.number("width" if "width" in given else "length")
        boundary = [[0, 0], [x, 0], [x, y], [0, y]]
    no_go = given.get("no_go_boundaries") if "no_go_boundaries" in given else None
    unread = given.unread()
    if "b" in given.read:
        unread.append(f"b = {spacing:g} as a fixed spacing")
    remarks.append(
        f"Boreholes are placed freely on the plot, at least {spacing:g} m apart, and not on GHEDesigner's "
        f"grid or rows. Not used of its geometric_constraints: {', '.join(unread) or 'nothing'}."
    )
    return {"boundary": boundary, "no_go": no_go, "min_spacing": spacing}


def _fluid(given: _Object, field: _Object, count: int) -> dict[str, Any]:
    names = {name.replace(" ", "").upper(): name for name in FLUIDS}
    if (name := names.get(given.word("fluid_name"))) is None:
        raise given.error("fluid_name", f"must be one of {', '.join(names)}")
    share = given.number("concentration_percent") / 100 if name != "water" else 0.0
    if not 0 <= share <= 0.6:
        raise given.error("concentration_percent", "must lie between 0 and 60")
    temperature = given.number("temperature") if "temperature" in given else 20.0
    flow = field.number("flow_rate") / 1000 * Fluid.named(name, share, temperature).density  # from L/s
    if field.word("flow_type") not in ("BOREHOLE", "SYSTEM"):
        raise field.error("flow_type", 'must be "BOREHOLE" or "SYSTEM"')
    if field.word("flow_type") == "SYSTEM" and count:
        flow /= count
    elif field.word("flow_type") != "BOREHOLE":
        cause = 'the count is not known yet, so give each borehole\'s flow_rate with flow_type "BOREHOLE"'
        raise field.error("flow_type", cause)
    fixed = {"fluid_temperature": temperature} if "temperature" in given else {}
    return {"fluid": name, "concentration": share, **fixed, "flow": flow}


def _load(
    building: _Object | None, field: _Object, files: dict[str, bytes], remarks: list[str]
) -> dict[str, Any]:
    signed = {"unit": "W", "positive": "extraction", "step": "hour"}
    if building:
        if "loads" in field:
            remarks.append("The building's load is used, as in GHEDesigner; the field's own loads are not.")
        cop = building.number("cop")
        return {"load": {"file": building.get("loads"), **signed}, "cop": cop, "eer": cop}
    if "loads" not in field and "pre_designed" in field:
        remarks.append("The file has no load, so it is 0 W: only the g-function has meaning.")
        return {"load": 0.0}
    loads = field.child("loads")
    if "load_values" in loads:
        lines = ["Hourly heat extraction (W)", *map(repr, loads.numbers("load_values")), ""]
        files[_LOAD_FILE] = "\n".join(lines).encode()
        return {"load": {"file": _LOAD_FILE, "step": "hour"}}
    column = loads.get("column")  # GHEDesigner counts from 0
    column = column + 1 if isinstance(column, int) else column
    return {"load": {"file": loads.get("file_path"), "column": column, **signed}}
