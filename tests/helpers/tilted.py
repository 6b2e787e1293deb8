"""Fields of tilted boreholes, and references for them that share no code with the design model."""

import numpy as np
import pygfunction as gt
from fields import lattice
from scipy.special import erfc

from geostudy.design.ground import YEAR
from geostudy.design.paths import Paths


def fan(heads, length, steepest):
    """Boreholes that lean away from their middle, the outermost by `steepest` degrees."""
    outward = heads - heads.mean(axis=0)
    reach = np.hypot(*outward.T)
    return heads, Paths(length, steepest * reach / reach.max(), np.degrees(np.arctan2(*outward.T)))


def eskilson(spacing):
    """His row of eight boreholes of 150 m."""
    towards = np.array([180, 135, -135, 90, -90, 45, -45, 0])
    return lattice(8, 1, spacing), Paths(150, 20, 90 - towards)


def pygfunction(soil, borehole, heads, paths, times, **options):
    """The g-function at a uniform wall temperature."""
    tilt, orientation = np.radians(paths.tilt), np.radians(90 - paths.azimuth)
    field = gt.borefield.Borefield(
        paths.length, borehole.buried_depth, borehole.radius, *heads.T, tilt, orientation
    )
    return gt.gfunction.gFunction(
        field, soil.diffusivity, times, method="similarities", options=options
    ).gFunc


def samples(heads, paths, top, count):
    """The middles (boreholes, count, 3) of equal pieces of each borehole."""
    tilt, azimuth = np.radians(paths.tilt)[:, None], np.radians(paths.azimuth)[:, None]
    along = np.outer(paths.length, np.arange(count) + 0.5) / count
    x, y = heads.T[..., None] + along * np.sin(tilt) * np.array([np.sin(azimuth), np.cos(azimuth)])
    return np.stack([x, y, top + along * np.cos(tilt)], axis=-1)


def moving_points(soil, water, receivers, sources, time, radius=0.0):
    """K per W, (receivers, sources), `time` seconds after point sources start in uniform flow.

    It is Carslaw and Jaeger's moving point source, with an image for the surface.
    """
    speed, alpha = water.advection / soil.heat_capacity, soil.diffusivity
    east, north = np.sin(np.radians(water.direction)), np.cos(np.radians(water.direction))
    total = 0.0
    for sign in (1, -1):
        offsets = receivers[:, None] - sources * [1, 1, sign]
        r, x = np.sqrt(np.sum(offsets**2, axis=-1) + radius**2), offsets @ [east, north, 0]
        width, p = np.sqrt(4 * alpha * time), speed / (2 * alpha)
        ahead = erfc((r + speed * time) / width) * np.exp(np.minimum(p * (x + r), 700))
        behind = erfc((r - speed * time) / width) * np.exp(p * (x - r))
        total = total + sign * (ahead + behind) / (8 * np.pi * soil.conductivity * r)
    return total


def two_layers(upper, lower, receivers, sources, time=1e6 * YEAR, radius=0.0):
    """K per W, (receivers, sources), in a layer on a half-space of the same diffusivity.

    Images are then exact at all times: each bounce off the boundary between the soils weighs
    (k₁ − k₂)/(k₁ + k₂), and each off the surface −1.
    """
    k1, k2, h = upper.conductivity, lower.conductivity, upper.thickness
    bounce, flat = (k1 - k2) / (k1 + k2), np.sum((receivers[:, None, :2] - sources[:, :2]) ** 2, axis=-1)
    a, b = np.minimum.outer(receivers[:, 2], sources[:, 2]), np.maximum.outer(receivers[:, 2], sources[:, 2])

    def point(rise):
        r = np.sqrt(flat + rise**2 + radius**2)
        return erfc(r / np.sqrt(4 * upper.diffusivity * time)) / (4 * np.pi * r)

    above, across, below = 0.0, 0.0, point(b - a) - bounce * point(a + b - 2 * h)
    for n in range(int(np.log(1e-3) / np.log(abs(bounce))) + 1):
        weight, way = (-bounce) ** n, 2 * n * h
        first = weight * (point(way + b - a) - point(way + a + b))
        above += first + weight * bounce * (point(way + 2 * h - a - b) - point(way + 2 * h - b + a))
        across += first * 2 / (k1 + k2)
        below -= weight * (1 - bounce**2) * point(way + a + b)
    return np.where(b < h, above / k1, np.where(a < h, across, below / k2))


def steady_g(ground, heads, paths, pieces, each=10):
    """The last g in `two_layers`, at a uniform wall temperature, with `pieces` of even heat rate each."""
    (upper, lower), metres = ground.layers, np.repeat(paths.length / pieces, pieces)
    points = samples(heads, paths, 2.0, pieces * each).reshape(-1, 3)
    kernel = two_layers(upper, lower, points, points, radius=0.07)
    between = kernel.reshape(len(metres), each, -1, each).mean(axis=(1, 3))
    along = np.where(points[:, 2] < upper.thickness, upper.conductivity, lower.conductivity)
    conductance = np.linalg.solve(between, np.ones(len(metres))).sum()
    return 2 * np.pi * along @ np.repeat(metres / each, each) / conductance
