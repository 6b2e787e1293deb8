"""Five awkward plots, and the layouts that a designer would try on them by hand."""

from dataclasses import replace

import numpy as np
import shapely
from fields import GROUND, seasonal
from shapely import box

from geostudy.design.case import Borehole, Case, Limits, Operation, Plot

SHAPES = {
    "tight square": box(0, 0, 32, 32),
    "L": box(0, 0, 56, 18) | box(0, 0, 18, 48),
    "strip": box(0, 0, 110, 9),
    "courtyard": box(0, 0, 50, 44) - box(11, 11, 39, 33),
    "two parcels": box(0, 0, 26, 22) | box(42, 6, 70, 24),
}


def case(name):
    """Mostly heating, for 20 years, with boreholes of 150 m at most, 1 m inside the plot and 5 m apart."""
    operation = Operation(20, seasonal(13e3, 18e3, 20), limits=Limits(1.0, 30.0))
    return Case(GROUND, Borehole(150.0, 2.0, 0.07, 0.1), operation, plot=Plot(SHAPES[name], None, 1.0, 5.0))


def assert_rules_hold(case, tolerance=1e-3):
    """Measured on the plot as given, not on the search's own geometry."""
    plot, points = case.plot, shapely.points(case.positions)
    land = plot.land if plot.no_go is None else plot.land - plot.no_go
    assert shapely.distance(land, points).max() <= tolerance
    assert shapely.distance(land.boundary, points).min() >= plot.setback - tolerance
    everyone = np.vstack([case.positions, case.drilled, *(one.positions for one in case.neighbours)])
    distances = np.linalg.norm(case.positions[:, None] - everyone, axis=2)
    np.fill_diagonal(distances, np.inf)
    assert distances.min() >= plot.min_spacing - tolerance


def grid(case, count, staggered):
    """The widest square or staggered grid that holds `count`, less the points nearest its middle."""
    area = case.plot.land.buffer(-case.plot.setback + 1e-6)
    left, bottom, right, top = area.bounds
    for pitch in np.arange(20.0, case.plot.min_spacing - 0.01, -0.05):
        rise = pitch * (np.sqrt(0.75) if staggered else 1.0)
        rows = enumerate(np.arange(bottom + 1e-6, top, rise))
        points = np.array(
            [
                (x, y)
                for n, y in rows
                for x in np.arange(left + 1e-6 + staggered * (n % 2) * pitch / 2, right, pitch)
            ]
        )
        points = points[shapely.intersects_xy(area, points)]
        if len(points) >= count:
            return replace(
                case,
                positions=points[np.argsort(-np.linalg.norm(points - points.mean(axis=0), axis=1))[:count]],
            )
    return None


def perimeter(case, count):
    """`count` boreholes spread evenly along the outer edges, if they can keep their spacing."""
    parts = shapely.get_parts(case.plot.land.buffer(-case.plot.setback))
    edges = shapely.multilinestrings(shapely.get_exterior_ring(parts))
    best, widest = None, case.plot.min_spacing
    for shift in np.arange(0, 1, 0.02):
        points = shapely.get_coordinates(
            shapely.line_interpolate_point(edges, (np.arange(count) + shift) / count, normalized=True)
        )
        nearest = np.linalg.norm(points[:, None] - points, axis=2)[np.triu_indices(count, 1)].min()
        if nearest >= widest:
            best, widest = replace(case, positions=points), nearest
    return best
