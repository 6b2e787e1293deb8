"""pygfunction as an outside judge. Nothing here calls the design model."""

import numpy as np
import pygfunction as gt
from scipy.interpolate import CubicSpline
from scipy.signal import fftconvolve

# pygfunction then solves groups of like boreholes. With this many more groups than its least, it comes
# close to solving each borehole, in a tenth of the time.
IN_GROUPS = {"method": "equivalent", "kClusters": 12}


def field(borehole, positions, paths=None):
    x, y = (positions - positions.mean(axis=0)).T
    if paths is None:
        return gt.borefield.Borefield(borehole.length, borehole.buried_depth, borehole.radius, x, y)
    tilt, orientation = np.radians(paths.tilt), np.radians(90 - paths.azimuth)
    return gt.borefield.Borefield(
        paths.length, borehole.buried_depth, borehole.radius, x, y, tilt, orientation
    )


def graded(segments, end):
    """Options for segments that shrink to the fraction `end` of the length at each end."""
    return {"nSegments": segments, "segment_ratios": gt.utilities.segment_ratios(segments, end)}


def g_function(
    soil, borehole, positions, times, method="similarities", condition="UBWT", paths=None, **options
):
    boreholes = field(borehole, positions, paths)
    return gt.gfunction.gFunction(
        boreholes, soil.diffusivity, times, method=method, boundary_condition=condition, options=options
    ).gFunc


def superpose(times, g, load, step):
    """The sum of g over the changes of a load held for `step` seconds each, at the end of each step."""
    steps = CubicSpline(np.log(times), g)(np.log(step * np.arange(1, len(load) + 1)))
    return fftconvolve(load, np.diff(steps, prepend=0.0))[: len(load)]


def swing_used(case, length, knots=25):
    """The largest share of the allowed swing in any hour, by the uniform-wall-temperature g-function."""
    (soil,), operation, count = case.ground.layers, case.operation, len(case.layout)
    load, limits, borehole = operation.load, operation.limits, case.with_length(length).borehole
    times = np.geomspace(3600.0, 3600.0 * len(load), knots)
    paths = None if case.plain else case.with_length(length).layout_paths
    wall = superpose(times, g_function(soil, borehole, case.layout, times, paths=paths), load, 3600.0)
    resistance = borehole.effective_resistance(case.ground)
    change = -(wall / (2 * np.pi * soil.conductivity) + resistance * load) / (count * length)
    if limits.on == "entering":
        change += load / (2 * count * operation.capacity_rate)
    ground = case.ground.temperature
    return max(change.max() / (limits.high - ground), change.min() / (limits.low - ground))


def length(case, knots=25):
    """The length at which the case's layout just keeps its limits, by the secant method on logarithms."""
    guess, slope = case.borehole.length, -1.0
    miss = np.log(swing_used(case, guess, knots))
    while abs(miss) > 1e-3:
        guess, before = guess * np.exp(step := -miss / slope), miss
        miss = np.log(swing_used(case, guess, knots))
        slope = (miss - before) / step
    return guess * np.exp(-miss / slope)
