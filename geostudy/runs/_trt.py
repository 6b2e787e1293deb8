"""The run of a thermal response test."""

from functools import partial
from typing import cast

import numpy as np

from geostudy.design.case import Borehole
from geostudy.design.ground import HOUR
from geostudy.design.trt import CONDUCTIVITIES, RESISTANCES, Estimate, ResponseTest, Uncertainty
from geostudy.errors import InputError, MissingError
from geostudy.files.findings import UNUSUAL, Account, Finding, told
from geostudy.files.inputs import build_interior, build_pipe
from geostudy.files.read.response_log import TestLog, read_log_and_flows
from geostudy.files.records.trt import Pair, TrtArrays, TrtFindings
from geostudy.files.results import Result, new_result
from geostudy.files.scenario import Scenario
from geostudy.files.schema.trt import TrtSettings
from geostudy.progress import Progress, silent
from geostudy.runs._trt_flow import check_flow

_DRIFT = 0.05  # the change of the conductivity that warns
_STEADY_DRIFT = 0.02  # the same, if it rises throughout
_SHORT_TEST = 36.0  # h; guidelines ask for 36 to 48 at least
_POOR_FIT = 0.03  # RMS residual over the fluid's largest rise; a sound test leaves a few thousandths
_USUAL_CONDUCTIVITY = (0.4, 7.0)  # W/(m K), from dry sand to quartzite
_USUAL_RESISTANCE = (0.02, 0.4)  # m K/W, of real builds


def trt(scenario: Scenario, progress: Progress = silent, what_if: bool = True) -> Result:
    """The conductivity and the resistance that fit the scenario's log."""
    settings = cast(TrtSettings, scenario.settings)
    notes: list[str] = []
    progress("Reading the log", 0.0)
    read, flows = read_log_and_flows(settings, scenario.files, notes)
    progress("Fitting", 0.2)
    test = _fitted(settings, read, notes, settings.test.from_hour, settings.test.to_hour)
    if flows:
        refit = partial(_fitted, settings, read, [])
        check_flow(test, flows, settings.test, refit, Account(notes, "test.log"))
    _check_bounds(test.estimate)
    progress("Repeating the fit for shorter tests", 0.4)
    arrays = _arrays(test)
    summary = _summary(test, read)
    doubts = _warnings(summary, arrays)
    if other := test.disagreeing_start():
        doubts.append(_start_warning(test, other))
    notes += [Finding(text, UNUSUAL, matters=True) for text in doubts]
    return new_result("trt", scenario, {**summary, **told(dict.fromkeys(notes))}, arrays)


def _fitted(
    settings: TrtSettings, read: TestLog, notes: list[str], from_hour: float | None, to_hour: float | None
) -> ResponseTest:
    ground = settings.ground
    given = settings.test
    borehole = _borehole(settings, read, notes)
    uncertainty = Uncertainty(
        ground.heat_capacity_uncertainty, ground.temperature_uncertainty, given.power_uncertainty
    )
    start = None if from_hour is None else from_hour * HOUR
    end = None if to_hour is None else to_hour * HOUR
    return ResponseTest(
        read.log, borehole, ground.heat_capacity, read.ground_temperature, uncertainty, start, end
    )


def _arrays(test: ResponseTest) -> TrtArrays:
    log = test.log
    settling = test.settling
    lines = [test.line_source(end) for end in settling]
    return {
        "hours": log.times / HOUR,
        "measured": log.temperature,
        "fitted": test.fitted,
        "power": log.power,
        "used": test.used.astype(np.uint8),
        "settling_hours": np.array(list(settling)) / HOUR,
        "settling_conductivity": np.array([one.conductivity for one in settling.values()]),
        "settling_resistance": np.array([one.resistance for one in settling.values()]),
        "settling_line_source": np.array([line.conductivity if line else np.nan for line in lines]),
    }


def _summary(test: ResponseTest, read: TestLog) -> TrtFindings:
    log = test.log
    low, high = test.intervals
    classical = test.line_source()
    hours = log.times[test.used] / HOUR
    return {
        "conductivity": test.estimate.conductivity,
        "conductivity_interval": [low.conductivity, high.conductivity],
        "resistance": test.estimate.resistance,
        "resistance_interval": [low.resistance, high.resistance],
        "uncertainties": {cause: _pair(width) for cause, width in test.half_widths.items()},
        "line_source": _pair(classical) if classical else None,
        "storage": test.storage,
        "rms_residual": float(np.sqrt(np.mean((log.temperature - test.fitted)[test.used] ** 2))),
        "drift": test.drift,
        "from_hour": hours[0],
        "to_hour": hours[-1],
        "power": log.usual_power,
        "flow": read.flow,
        "ground_temperature": read.ground_temperature,
    }


def _borehole(settings: TrtSettings, read: TestLog, notes: list[str]) -> Borehole:
    given = settings.boreholes
    interior = None
    if given.pipe:
        if not read.flow:
            raise MissingError("the pipe needs it, and the log does not give it", "test.flow")
        pipe = build_pipe(given.pipe, given.radius, read.fluid, read.flow, notes)
        interior = build_interior(given.pipe, pipe, False, notes)
    return Borehole(given.length, given.buried_depth, given.radius, interior=interior)


def _pair(estimate: Estimate) -> Pair:
    return {"conductivity": estimate.conductivity, "resistance": estimate.resistance}


def _check_bounds(estimate: Estimate) -> None:
    """Refuse a fit that ends at the edge of what is sought."""
    for name, value, (least, most) in (
        ("conductivity", estimate.conductivity, CONDUCTIVITIES),
        ("resistance", estimate.resistance, RESISTANCES),
    ):
        if not 1.05 * least < value < most / 1.05:
            raise InputError(
                f"no {name} between {least:g} and {most:g} fits it; check the units of its time and power, "
                "`boreholes.length`, `boreholes.radius` and `ground.temperature`",
                "test.log",
            )


def _start_warning(test: ResponseTest, other: ResponseTest) -> str:
    (early_hour, early), (late_hour, late) = sorted(
        (one.log.times[one.used][0] / HOUR, one.estimate.conductivity) for one in (test, other)
    )
    return (
        f"The conductivity depends on where the fit starts: {early:.2f} W/(m K) from hour {early_hour:.1f}, "
        f"and {late:.2f} from hour {late_hour:.1f}. That change of {late / early - 1:+.0%} is more than the "
        "interval admits. Unless you know which hours are at fault, design with the lower value."
    )


def _warnings(found: TrtFindings, arrays: TrtArrays) -> list[str]:
    warnings = []
    drift = found["drift"]
    course = arrays["settling_conductivity"]
    steadily = bool((np.diff(course[len(course) // 3 :]) > 0).all())
    if drift > (_STEADY_DRIFT if steadily else _DRIFT):
        warnings.append(
            f"The conductivity keeps rising, by {drift:.0%} over the second half of the test. Flowing "
            "groundwater does that. The value is then too high for a design, and its interval does not hold; "
            f"after {arrays['settling_hours'][0]:.0f} h it was {course[0]:.2f} W/(m K)."
        )
    elif drift < -_DRIFT:
        warnings.append(
            f"The conductivity has not settled: it falls by {-drift:.0%} over the second half of the test. "
            "Check the power, and whether the weather reaches the pipes."
        )
    if found["to_hour"] < _SHORT_TEST:
        warnings.append(
            f"The fit ends after {found['to_hour']:.3g} h; a test should last {_SHORT_TEST:g} h or more."
        )
    rise = np.abs(arrays["measured"] - found["ground_temperature"]).max()
    if found["rms_residual"] > _POOR_FIT * rise:
        warnings.append(
            f"The model fits poorly, to {found['rms_residual']:.2f} K of a rise of {rise:.1f} K, so the "
            "result may be far off. Look at the residuals, and choose `test.from_hour` and `to_hour`."
        )
    for name, value, (least, most) in (
        ("conductivity", found["conductivity"], _USUAL_CONDUCTIVITY),
        ("resistance", found["resistance"], _USUAL_RESISTANCE),
    ):
        if not least <= value <= most:
            warnings.append(
                f"A {name} of {value:.3g} is unusual; most lie between {least:g} and {most:g}. Check the "
                "log's units, the borehole's length and the ground's temperature."
            )
    return warnings
