"""Single boreholes and a measured field against other people's data: first hours, response tests, a year.

The tests assert on these functions, and tests/validation/boreholes.py makes the book's tables of them.
"""

from dataclasses import replace

import numpy as np
from outside import ONE, sizing_case

import geostudy
from geostudy.design.case import Borehole, Case, Operation
from geostudy.design.ground import HOUR, HOURS_PER_YEAR, Ground
from geostudy.design.interior import Interior
from geostudy.design.resistance import Fluid, PipeResistance, Tube
from geostudy.design.simulation import Simulation
from geostudy.design.sizing import shortest_length
from geostudy.files.scenario import parse_scenario

# The sandbox's build, as the IBPSA library records it. Its pipe's heat capacity is our default.
SANDBOX_PIPE = {
    "diameter": 0.0334,
    "thickness": 0.003,
    "conductivity": 0.39,
    "leg_spacing": 0.053,
    "grout_conductivity": 0.73,
    "grout_heat_capacity": 3.8e6,
}
SANDBOX = 2.88, 0.165  # W/(m K) measured apart, and the authors' m K/W

# The sizing cases' builds, as in GHEtool's validation: tube, leg spacing, grout, fluid and flow.
_GLYCOL = Fluid(4019, 1026, 0.468, 0.003377, -10)
BUILDS = {
    "1a": (Tube(0.0334, 0.003, 0.43), 0.075, 1.4, Fluid(3795, 1052, 0.48, 0.0052, -10), 0.44),
    "2": (Tube(0.0334, 0.003, 0.45), 0.0471, 1.73, _GLYCOL, 0.2417),
    "4": (Tube(0.0334, 0.0037, 0.4), 0.083, 0.69, _GLYCOL, 0.4136),
}
# Metres without and with the borehole's heat capacity, by the case and the hours of its peak. Those with a
# peak are Ahmadfard and Bernier's (2019); the hourly ones (None) are from GHEtool's validation.
LENGTHS = {
    ("1a", 6): (59.8, 56.6),
    ("1a", 1): (46.9, 40.0),
    ("2", 6): (92.2, 91.4),
    ("4", 6): (122.5, 118.4),
    ("1a", None): (56.73, 52.72),
    ("2", None): (84.98, 84.20),
    ("4", None): (120.00, 114.67),
}
# Length, radius, heat capacity and temperature; then pyTRT's conductivity and resistance by the line source.
PUBLIC_TESTS = {
    "Linz": ((150, 0.0665, 2.3e6, 11.7), (2.214, 0.110)),
    "Dinsl": ((99.3, 0.11, 2.35e6, 11.8), (2.306, 0.105)),
}


def _sandbox_log(data):
    times, inlet, outlet, share = np.loadtxt(
        data / "measured/Beier_Smith_Spitler_2011_SandBox.txt", skiprows=2
    ).T
    return times, inlet, outlet, 1056 * share


def sandbox_errors(data):
    """Seconds, and the model less the measured mean fluid temperature for each way to take the borehole."""
    times, inlet, outlet, watts = _sandbox_log(data)
    minutes, given = 60.0 * np.arange(1, round(times[-1] / 60) + 1), SANDBOX_PIPE
    tube = Tube(given["diameter"], given["thickness"], given["conductivity"])
    water = Fluid.named("water", 0.0, 30.0)
    pipe = PipeResistance(
        "single-u", 0.063, tube, given["grout_conductivity"], water, 0.197, given["leg_spacing"]
    )
    plain, errors = Borehole(18.3, 0.0, 0.063, SANDBOX[1]), {}
    for name, borehole in {
        "stored": replace(plain, interior=Interior(pipe, given["grout_heat_capacity"], 1.77e6)),
        "default": plain,
        "hollow": replace(plain, hollow=True),
    }.items():
        operation = Operation(1, -np.interp(minutes, times, watts))
        fluid = Simulation(
            Case(Ground.uniform(2.88, 2.55e6, 22.09), borehole, operation, ONE), step=60.0
        ).mean_fluid
        errors[name] = (np.interp(times, minutes, fluid) - (inlet + outlet) / 2)[1:]
    return times[1:], errors


def _three_pulses(load, years, peak_hours, sign):
    """The mean load, then a month at the mean of the peak's month, then the peak on the side of `sign`."""
    year = load[:HOURS_PER_YEAR]
    hour = int(np.argmax(sign * year))
    pulses = np.full(years * HOURS_PER_YEAR, year.mean())
    pulses[-730 - peak_hours :], pulses[-peak_hours:] = year.reshape(12, 730)[hour // 730].mean(), year[hour]
    return pulses


def lengths_without_and_with(data, name, peak_hours):
    """Metres for the default borehole, and for one with its interior. The resistance is imposed on both."""
    case, (tube, spacing, grout, fluid, flow) = sizing_case(data, name), BUILDS[name]
    pipe = PipeResistance("single-u", case.borehole.radius, tube, grout, fluid, flow, spacing)
    run = case.operation
    loads = (
        [_three_pulses(run.load, run.years, peak_hours, sign) for sign in (1, -1)]
        if peak_hours
        else [run.load]
    )
    return [
        max(
            shortest_length(
                replace(case, borehole=borehole, operation=replace(run, load=load))
            ).case.borehole.length
            for load in loads
        )
        for borehole in (case.borehole, replace(case.borehole, interior=Interior(pipe, 3.8e6, 1.54e6)))
    ]


def _response_test(content, length, radius, capacity, temperature, window, **more):
    table = {
        "model": "trt",
        "ground": {"heat_capacity": capacity, "temperature": temperature},
        "boreholes": {"length": length, "radius": radius, **more},
        "test": {"log": "log.csv", **window},
    }
    return geostudy.trt(parse_scenario(table, "test", {"log.csv": content}))


def sandbox_test(data, described=False, **window):
    rows = (",".join(map(str, row)) for row in np.transpose(_sandbox_log(data)))
    content = "\n".join(["time (s),inlet,outlet,power (W)", *rows]).encode()
    pipe = {"pipe": SANDBOX_PIPE} if described else {}
    return _response_test(content, 18.3, 0.063, 2.55e6, 22.09, window, buried_depth=0, **pipe)


def public_test(data, name, **window):
    content = (data / f"measured/response-tests/{name}.csv").read_bytes()
    return _response_test(content, *PUBLIC_TESTS[name][0], window)


def forecast_errors(result):
    """K by which the fit and the line source miss the mean of the log's last five hours.

    Both have the logged power of those hours. `result` is from a fit that ends before them.
    """
    arrays = result.arrays
    given = result.scenario.settings
    last = arrays["hours"] > arrays["hours"][-1] - 5
    assert not arrays["used"][last].any()
    line = result.summary["line_source"]
    diffusivity = line["conductivity"] / given.ground.heat_capacity
    spread = 4 * diffusivity * HOUR * arrays["hours"][last] / given.boreholes.radius**2
    per_rate = (np.log(spread) - np.euler_gamma) / (4 * np.pi * line["conductivity"]) + line["resistance"]
    by_line = given.ground.temperature + per_rate * arrays["power"][last] / given.boreholes.length
    return tuple(float(np.mean(one - arrays["measured"][last])) for one in (arrays["fitted"][last], by_line))


def gelsenkirchen(data, temperature=13.0, capacity=4.32e6, resistance=0.1):
    """Our mean fluid temperature in 2014 less the measured one, by the hour, and EED's less that."""
    folder = data / "measured/gelsenkirchen"
    injected, extracted = (
        np.loadtxt(folder / f"probe_heat_{way}_GEW_2014_15min_Wh.prf", delimiter=";")[:, 1]
        .reshape(-1, 4)
        .sum(axis=1)
        for way in ("input", "output")
    )
    table = folder / "comare_results_mean_fluid_temp.csv"
    measured, eed = np.loadtxt(table, delimiter=";", skiprows=1, usecols=(1, 2), encoding="utf-8-sig").T
    positions = 8.0 * np.array([(i, j) for i in range(10) for j in range(10) if i < 2 or j < 2])
    ground, borehole = Ground.uniform(1.6, capacity, temperature), Borehole(150.0, 2.0, 0.08, resistance)
    ours = Simulation(Case(ground, borehole, Operation(1, extracted - injected), positions)).mean_fluid
    return ours - measured, eed - measured
