"""A design result as text, and as the files of its folder."""

from dataclasses import replace

import numpy as np

from geostudy.design.case import Case
from geostudy.design.paths import Paths
from geostudy.design.plant.flow import with_flow
from geostudy.files.inputs import Inputs, build_case
from geostudy.files.read.places.frame import Frame
from geostudy.files.records.design import DesignArrays, DesignRecord
from geostudy.files.write import exports
from geostudy.files.write._drilling import drilling_csv
from geostudy.files.write._dxf import drawing
from geostudy.files.write._energyplus import energyplus_export
from geostudy.files.write.tables import long_table, number_table
from geostudy.files.write.text import describe, findings

__all__ = ["describe", "outputs"]

_STILL_GROUND = (
    "This file holds the geometry alone. pygfunction assumes still ground: its curve will lack the "
    "groundwater flow of this design."
)


def outputs(result: DesignRecord, figures: bool = True, inputs: Inputs | None = None) -> dict[str, bytes]:
    """The tables, exports, figures and report of a result, by file name."""
    inputs = inputs or build_case(result.scenario)
    arrays = result.arrays
    case = _at_its_flow(result, _designed(result, inputs.case))
    frame = inputs.frame
    paths = None if case.plain else case.layout_paths
    field = (arrays["positions"], frame, case.borehole, paths)
    remarks = [_STILL_GROUND] if case.ground.flows else []
    files = {
        "boreholes.csv": exports.coordinates_csv(*field),
        "drilling.csv": drilling_csv(result, frame),
        "boreholes.geojson": exports.coordinates_geojson(*field),
        "boreholes.dxf": drawing(case, frame, arrays.get("manifold"), arrays.get("trenches")),
        "pygfunction.txt": exports.pygfunction_field(*field, remarks),
        "gfunction.csv": exports.gfunction_csv(arrays["log_times"], arrays["g"]),
        "gfunction.txt": _about_the_curve(result, case),
        "gfunction.idf": energyplus_export(result, case),
        "probes.csv": _probes_csv(arrays),
        "hourly.csv": _hourly_csv(arrays),
        "yearly.csv": _yearly_csv(arrays),
    }
    if figures:
        files |= _pictured(result, frame)
    return files


def _probes_csv(arrays: DesignArrays) -> bytes:
    probes = [f"probe_{number + 1}" for number in range(arrays["probes"].shape[1])]
    return number_table(["days", *probes], [arrays["probe_days"], arrays["probes"]], digits=7)


def _hourly_csv(arrays: DesignArrays) -> bytes:
    columns = {
        "hour": np.arange(1.0, len(arrays["heat"]) + 1),
        "heat (W)": arrays["heat"],
        "mean_fluid (degC)": arrays["mean_fluid"],
        "entering (degC)": arrays["entering"],
        "leaving (degC)": arrays["leaving"],
    }
    return long_table(list(columns), list(columns.values()))


def _yearly_csv(arrays: DesignArrays) -> bytes:
    years = np.arange(1.0, len(arrays["extracted"]) + 1)
    boreholes = [f"borehole_{number + 1} (MWh)" for number in range(len(arrays["positions"]))]
    return number_table(
        ["year", "extracted (MWh)", "injected (MWh)", *boreholes],
        [years, arrays["extracted"], arrays["injected"], arrays["borehole_heat"]],
        digits=7,
    )


def _designed(result: DesignRecord, given: Case) -> Case:
    """The scenario's case with the result's boreholes."""
    arrays = result.arrays
    drilled = len(given.drilled)
    case = replace(given, positions=arrays["positions"][drilled:], paths=None, drilled_paths=None)
    if "lengths" not in arrays:
        return case.with_length(result.summary["length"])
    paths = Paths(arrays["lengths"], arrays["tilts"], arrays["azimuths"])
    lengths = paths.length[drilled:] if len(case.positions) else paths.length
    case = case.with_length(float(lengths.max()))
    return replace(case, paths=paths[drilled:], drilled_paths=paths[:drilled])


def _at_its_flow(result: DesignRecord, case: Case) -> Case:
    """The `case` with the result's flow, where a temperature difference has set that."""
    operation = case.operation
    if operation.temperature_difference is None:
        return case
    peak = result.summary["total_flow"] * operation.specific_heat * operation.temperature_difference
    case = with_flow(case, np.array([peak]))
    return replace(case, operation=replace(case.operation, temperature_difference=None))


def _about_the_curve(result: DesignRecord, case: Case) -> bytes:
    """What `gfunction.csv` holds. A comment in that file would stop the programs that read it."""
    summary = result.summary
    water = case.ground.groundwater
    lines = [
        f"gfunction.csv is the g-function of this field of {summary['count']:,} boreholes, at their wall.",
        "A constant load of q W per metre of borehole changes the wall's temperature by q g / (2 pi k).",
        f"k = {summary['conductivity']:.6g} W/(m K), ts = {summary['time_scale']:.9g} s, and the field has "
        f"{summary['total_length']:.9g} m of borehole.",
    ]
    if water and case.ground.flows:
        lines.append(
            f"The curve includes groundwater flow of {water.darcy_velocity:g} m/year. Unlike a curve for "
            "still ground, it holds only for this flow, soil and length: do not scale it through ts."
        )
    else:
        lines.append("The curve is for still ground, without groundwater flow.")
    return ("\n".join(lines) + "\n").encode()


def _pictured(result: DesignRecord, frame: Frame) -> dict[str, bytes]:
    from geostudy.figures import painters
    from geostudy.files.write.report import html_report

    pictures = painters.pictures(result)
    return {
        "report.html": html_report(result, findings(result.summary), pictures, frame),
        **{f"figures/{name}.png": picture for name, picture in pictures.items()},
    }
