"""Write the book's tables on a borehole's first hours, on response tests, and on the Gelsenkirchen field.

Usage: boreholes.py PYTHON, where PYTHON is that of an environment with GHEDesigner 2.1.1.
"""

import json
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "helpers"))

import outside
import outside_boreholes as cases

from geostudy.design.case import Borehole
from geostudy.design.ground import HOUR, Soil
from geostudy.study.boreholes import coverage, model_rise, random_tests, section_rise, single_u

LOGS = 200
LOGS_FOR_ALARMS = 50
# GHEDesigner's short-time curve for the build `single_u()`, as seconds and K per W/m of the fluid. It steps
# by 120 s, and labels each result with the time at which the step began.
GHEDESIGNER = """
import json, numpy as np
from pygfunction.boreholes import Borehole
from ghedesigner.ghe.boreholes.single_u_borehole import SingleUTube
from ghedesigner.ghe.pipe import Pipe
from ghedesigner.media import Fluid, Grout, Soil
pipe = Pipe.init_single_u_tube(0.4, 1.8e6, 0.0262, 0.032, 0.07 - 0.032, 1e-6)
hole, soil = Borehole(100.0, 2, 0.07, 0, 0), Soil(2.2, 2.3e6, 20)
tube = SingleUTube(0.4, Fluid("WATER"), hole, pipe, Grout(1.5, 3.5e6), soil)
log_times, g = tube.calc_sts_g_functions()
rise = g / (2 * np.pi * 2.2) + tube.calc_effective_borehole_resistance()
print(json.dumps([(np.exp(log_times) * tube.t_s + 120).tolist(), rise.tolist()]))
"""


def sandbox_rows(data):
    times, errors = cases.sandbox_errors(data)
    yield "RMS error of the sandbox's fluid", "With its heat capacities", "Default", "With `hollow`"
    for title, first, last in (
        ("First 10 minutes", 0, 1 / 6),
        ("To 1 h", 1 / 6, 1),
        ("1 to 10 h", 1, 10),
        ("10 to 52 h", 10, 52),
    ):
        span = (times > first * HOUR) & (times <= last * HOUR)
        yield title, *(f"{np.sqrt(np.mean(error[span] ** 2)):.2f} K" for error in errors.values())


def ghedesigner_rows(python):
    times, theirs = np.array(
        json.loads(subprocess.run([python, "-c", GHEDESIGNER], capture_output=True, check=True).stdout)
    )
    times, theirs = 60 * np.round(times[times > 240] / 60), theirs[times > 240]
    interior, soil = single_u(), Soil(2.2, 2.3e6)
    ours = model_rise(Borehole(100.0, 2.0, 0.07, interior.pipe, interior=interior), soil, times)
    true = section_rise(interior, soil, times, 5e-4) + interior.pipe(100, 2.2) - sum(interior.pipe.parts(2.2))
    yield "Rise at 50 W/m after", "geostudy", "GHEDesigner", "Finite volumes of the true section"
    for time, *rises in zip(times, ours, theirs, true, strict=True):
        yield (
            f"{time / 60:.0f} min" if time < 2 * HOUR else f"{time / HOUR:.0f} h",
            *(f"{50 * one:.2f} K" for one in rises),
        )


def length_rows(data):
    yield "Case and load", "geostudy: without, with", "Change", "Theirs: without, with", "Change"
    for (name, hours), theirs in cases.LENGTHS.items():
        pairs = cases.lengths_without_and_with(data, name, hours), theirs
        cells = (
            (f"{before:.1f}, {after:.1f} m", f"{100 * (after / before - 1):+.1f} %")
            for before, after in pairs
        )
        yield (
            f"{name}, peak of {hours} h" if hours else f"{name}, hourly",
            *(cell for pair in cells for cell in pair),
        )


def response_test_rows(data):
    yield "Test", "Conductivity, W/(m K)", "Resistance, m K/W", "RMS residual", "Our line source", "Beside it"
    known = "measured apart: {}; the authors' {}".format(*cases.SANDBOX)
    found = {
        "Sandbox": (cases.sandbox_test(data, False).summary, known),
        "Sandbox, pipe described": (cases.sandbox_test(data, True).summary, known),
    }
    for name, (_, theirs) in cases.PUBLIC_TESTS.items():
        beside = "pyTRT's line source: {:.2f}; {:.3f}".format(*theirs)
        found[name] = cases.public_test(data, name).summary, beside
    for name, (one, beside) in found.items():
        yield (
            name,
            "{:.2f} ({:.2f} to {:.2f})".format(one["conductivity"], *one["conductivity_interval"]),
            "{:.3f} ({:.3f} to {:.3f})".format(one["resistance"], *one["resistance_interval"]),
            f"{one['rms_residual']:.3f} K",
            "{conductivity:.2f}; {resistance:.3f}".format(**one["line_source"]),
            beside,
        )


def measured_tests(data):
    """Each log's run, and the hours that it lasts."""
    return {
        "Sandbox": (partial(cases.sandbox_test, data), 52),
        "Linz": (partial(cases.public_test, data, "Linz"), 88),
        "Dinsl": (partial(cases.public_test, data, "Dinsl"), 157),
    }


def forecast_rows(data):
    yield "Test", "Hours fitted", "Hours predicted", "Error of the fit", "Error of the line source"
    for name, (run, hours) in measured_tests(data).items():
        result = run(to_hour=hours / 2)
        end = result.arrays["hours"][-1]
        yield (
            name,
            "{from_hour:.0f} to {to_hour:.0f}".format(**result.summary),
            f"{end - 5:.0f} to {end:.0f}",
            *(f"{error:+.2f} K" for error in cases.forecast_errors(result)),
        )


def late_start_rows(data):
    starts = (20, 40, 60)
    yield "Fit; line source, W/(m K)", "All hours", *(f"From hour {start}" for start in starts)
    for name, (run, hours) in measured_tests(data).items():
        found = [run().summary, *(run(from_hour=start).summary for start in starts if start < hours)]
        cells = [f"{one['conductivity']:.2f}; {one['line_source']['conductivity']:.2f}" for one in found]
        yield name, *cells, *[""] * (1 + len(starts) - len(cells))


def false_alarm_rows():
    starts = {"No `from_hour`": None, "`from_hour = 5`": 5 * HOUR, "`from_hour = 20`": 20 * HOUR}
    yield "False warnings", *starts
    for described in (False, True):
        fits = [fitted for _, fitted in random_tests(LOGS_FOR_ALARMS, described, givens_off=True)]
        counts = (
            sum(fitted(start=start).disagreeing_start() is not None for fitted in fits)
            for start in starts.values()
        )
        yield "Pipe described" if described else "Pipe unknown", *(f"{one} of {len(fits)}" for one in counts)


def coverage_rows():
    yield "Pipe", "Givens", "Conductivity: held", "Its error", "Resistance: held", "Its error"
    for described in (False, True):
        for givens_off in (False, True):
            held, errors = (100 * one.T for one in coverage(LOGS, described, givens_off))
            cells = (
                (f"{one.mean():.0f} %", f"{error.mean():+.1f} ± {error.std():.1f} %")
                for one, error in zip(held, errors, strict=True)
            )
            yield (
                "Described" if described else "Unknown",
                "Off" if givens_off else "Exact",
                *(cell for pair in cells for cell in pair),
            )


def gelsenkirchen_rows(data):
    yield "Ground, °C", "Heat capacity, MJ/(m³ K)", "Resistance, m K/W", "Mean absolute error", "Mean error"
    for given in [(13, 4.32, 0.1), (13, 4.32, 0.061), (13, 2.4, 0.1), (13, 2.4, 0.061), (12, 2.4, 0.1)]:
        ours, eed = cases.gelsenkirchen(data, given[0], given[1] * 1e6, given[2])
        yield *map(str, given), f"{np.abs(ours).mean():.2f} K", f"{ours.mean():+.2f} K"
    yield "EED, as the authors ran it", "", "", f"{np.abs(eed).mean():.2f} K", f"{eed.mean():+.2f} K"


if __name__ == "__main__":
    if not outside.DATA.is_dir():
        sys.exit(outside.NO_DATA)
    for stem, rows in {
        "sandbox": sandbox_rows(outside.DATA),
        "short-time": ghedesigner_rows(sys.argv[1]),
        "gelsenkirchen": gelsenkirchen_rows(outside.DATA),
        "response-tests": response_test_rows(outside.DATA),
        "forecasts": forecast_rows(outside.DATA),
        "late-starts": late_start_rows(outside.DATA),
        "false-alarms": false_alarm_rows(),
        "stored-lengths": length_rows(outside.DATA),
        "coverage": coverage_rows(),
    }.items():
        outside.write_table(stem, rows)
