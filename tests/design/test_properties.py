"""Features drawn in combination, held to rotation, mirroring, continuity and the way from plan to simulate.

A site is a scenario as dotted keys, in metres east and north of its middle. A feature is a function that
adds its keys to a site. To bring a new key into the draw, give it a function in `FEATURES`; if the key holds
places or directions, name it in `ROWS`, `RINGS`, `LINES` or `BEARINGS` too.
"""

from functools import cache
from itertools import combinations
from zlib import crc32

import numpy as np
import pyproj
import pytest

import geostudy
from geostudy.design.simulation import Simulation
from geostudy.files.inputs import build_case
from geostudy.files.scenario import parse_scenario
from geostudy.runs import design

# Gaps in temperature are shares of the largest departure from the undisturbed ground.
# A moved site has the same mesh and nodes. Only rounding differs, and the turn of grid north across the site.
SYMMETRY = 1e-5
# A vanishing feature may change the solver, or its mesh. Each of the two runs may then have the 0.1 % of
# `Accuracy.shape_tolerance` in its fluid, and the 1 % in its soil that book/tables/constants.txt shows.
FLUID = 2e-3
SOIL = 2e-2
SETTLED = 1e-3  # K, to which a heat pump's load and the fluid's temperature agree
FAINT = 1e-4  # of a feature's strength, which leaves it far below FLUID

SYSTEMS = {  # each with a longitude and a latitude
    "EPSG:25832": (11.5, 48.1),  # true metres
    "EPSG:6350": (-75.0, 40.0),  # not true metres, and turned by 13°
    "EPSG:2263": (-72.2, 41.0),  # feet
    "EPSG:2053": (28.5, -26.0),  # westings and southings
    "EPSG:4326": (18.1, 59.3),
}
TRUE_NORTH = ("EPSG:2053", "EPSG:4326")  # in the others, directions count from +y

# Rows of x and y, perhaps followed by a depth, or by length, tilt and azimuth.
ROWS = ("boreholes.positions", "boreholes.drilled", "neighbours.positions", "output.probes")
RINGS = ("plot.boundary", "plot.no_go")
LINES = ("ground.second_soil.interface",)  # with something on their right
BEARINGS = ("ground.groundwater.direction",)


def plain(rng):
    corners = np.array([[-4, -3], [4, -3], [0, 4]])[: rng.integers(2, 4)]
    places = corners + rng.uniform(-1, 1, corners.shape)
    return {
        "ground.conductivity": rng.uniform(1.5, 3),
        "ground.heat_capacity": rng.uniform(1.8e6, 2.6e6),
        "ground.temperature": 11.0,
        "boreholes.positions": [[x, y, 60.0, 0.0, 0.0] for x, y in places.tolist()],
        "boreholes.buried_depth": rng.uniform(1, 4),
        "boreholes.resistance": 0.1,
        "operation.years": int(rng.integers(1, 3)),
        "operation.load": rng.uniform(-1000, 3500, 12).tolist(),
        "output.probes": [[0.5, -0.5, 20.0], [-6.0, 1.0, 30.0]],
    }


def layers(site, rng, strength):
    soil = {name: site[f"ground.{name}"] for name in ("conductivity", "heat_capacity")}
    top = {name: value * (1 + strength * rng.uniform(-0.4, 0.4)) for name, value in soil.items()}
    stack = [top | {"thickness": rng.uniform(10, 35)}, soil]
    return {"ground.layers": stack, "ground.conductivity": None, "ground.heat_capacity": None}


def second_soil(site, rng, strength):
    return {
        "ground.second_soil.conductivity": site["ground.conductivity"] * (1 + strength * rng.uniform(0.3, 1)),
        "ground.second_soil.heat_capacity": site["ground.heat_capacity"],
        "ground.second_soil.interface": [[2.0, -9.0], [rng.uniform(1.5, 2.5), 9.0]],
    }


def gradient(site, rng, strength):
    return {"ground.gradient": strength * rng.uniform(0.01, 0.04)}


def groundwater(site, rng, strength):
    return {
        "ground.groundwater.darcy_velocity": strength * rng.uniform(3, 20),
        "ground.groundwater.direction": rng.uniform(0, 360),
        "ground.groundwater.top": rng.uniform(5, 25),
    }


def tilt(site, rng, strength):
    """Each borehole leans roughly away from the middle, so that none meet."""
    rows = [
        [x, y, length, strength * rng.uniform(5, 20), np.degrees(np.arctan2(x, y)) + rng.uniform(-30, 30)]
        for x, y, length, *_ in site["boreholes.positions"]
    ]
    return {"boreholes.positions": rows}


def unequal_lengths(site, rng, strength):
    rows = np.array(site["boreholes.positions"])
    rows[:, 2] += strength * rng.uniform(-15, 15, len(rows))
    return {"boreholes.positions": rows.tolist()}


def drilled(site, rng, strength):
    return {"boreholes.drilled": [[rng.uniform(-1, 1), -9.0, 60.0]]}


def neighbours(site, rng, strength):
    return {
        "neighbours.positions": [[-9.0, rng.uniform(6, 9)]],
        "neighbours.length": rng.uniform(40, 80),
        "neighbours.load": strength * rng.uniform(500, 1500),
    }


def surroundings(site, rng, strength):
    return {
        "plot.boundary": [[-7, -11], [9, -11], [8, 6], [-6, 7]],
        "surroundings.extraction": strength * rng.uniform(20, 60),
        "surroundings.depth": rng.uniform(40, 90),
    }


def heat_pump(site, rng, strength):
    """Its COP follows the fluid, and a backup gives the peaks."""
    return {
        "operation.load": None,
        "building.heating_kwh": rng.uniform(8000, 11000),
        "building.peak_heating_kw": 5.0,
        "operation.cop": [[-5, 3.2], [15, 5.0]],
        "operation.capacity_kw": rng.uniform(3, 4),
    }


def pipe(site, rng, strength):
    return {
        "boreholes.resistance": None,
        "boreholes.pipe.kind": str(rng.choice(["single-u", "double-u"])),
        "boreholes.pipe.grout_conductivity": rng.uniform(1, 2),
        "operation.fluid": "ethylene glycol",
        "operation.concentration": 0.25,
    }


def first_month(site, rng, strength):
    return {"operation.first_month": int(rng.integers(2, 13))}


def temperature_difference(site, rng, strength):
    return {"operation.temperature_difference": rng.uniform(2, 5)}


def rules(site, rng, strength):
    """They bind a plan, and leave a given layout's temperatures alone."""
    return {
        "operation.leaving_limits": [rng.uniform(-1, 1), np.inf],
        "operation.monthly_limits": [rng.uniform(3, 5), 25],
        "operation.load_margin": rng.uniform(5, 10),
        "boreholes.length_step": 0.5,
        "boreholes.max_depth": rng.uniform(58, 62),
    }


def system(site, rng, strength):
    return {"plot.crs": str(rng.choice(list(SYSTEMS)))}


# These have a `strength`.
VANISHING = (layers, second_soil, gradient, groundwater, tilt, unequal_lengths, neighbours, surroundings)
FEATURES = (*VANISHING, drilled, heat_pump, pipe, first_month, system, temperature_difference, rules)
REFUSED = [{second_soil, other} for other in (layers, groundwater, tilt, unequal_lengths)]


def pairs(features):
    return [set(pair) for pair in combinations(features, 2)]


def draw_features():
    """Sets of features, drawn until every two that the model allows together have met."""
    rng = np.random.default_rng(8)  # few seeds need so few sets
    unmet = [pair for pair in pairs(FEATURES) if pair not in REFUSED]
    while unmet:
        tried = [[one for one in FEATURES if rng.random() < 0.5] for _ in range(30)]
        allowed = [some for some in tried if not any(pair in REFUSED for pair in pairs(some))]
        best = max(allowed, key=lambda some: sum(pair <= set(some) for pair in unmet))
        unmet = [pair for pair in unmet if not pair <= set(best)]
        yield tuple(best)


DRAWS = list(draw_features())


def named(value):
    """The name of a feature, or of a set of them."""
    return "+".join(one.__name__ for one in value) if isinstance(value, tuple) else value.__name__


def generator(*names):
    return np.random.default_rng(crc32(" ".join(names).encode()))


def draw_site(features, faint=None, without=None):
    """Each feature has its own random numbers, so that the others stay as they are when it fades or goes."""
    site = plain(generator(named(features)))
    for feature in features:
        if feature is not without:
            rng = generator(named(features), named(feature))
            site |= feature(site, rng, FAINT if feature is faint else 1.0)
    return {key: value for key, value in site.items() if value is not None}


def mapped(site, place, bearing):
    """The site with the function `place` applied to each x and y, and `bearing` to each direction."""

    def row(x, y, *rest):
        if len(rest) == 3:
            rest = (*rest[:2], bearing(rest[2]) % 360)
        return [*place(x, y), *rest]

    rows = {key: [row(*one) for one in site[key]] for key in (*ROWS, *RINGS, *LINES) if key in site}
    return site | rows | {key: bearing(site[key]) % 360 for key in BEARINGS if key in site}


def turned(site, degrees):
    """Clockwise."""
    cos = np.cos(np.radians(degrees))
    sin = np.sin(np.radians(degrees))
    return mapped(site, lambda x, y: (x * cos + y * sin, y * cos - x * sin), lambda angle: angle + degrees)


def mirrored(site):
    """East becomes west, and so the right of a line becomes its left."""
    image = mapped(site, lambda x, y: (-x, y), lambda angle: -angle)
    return image | {key: image[key][::-1] for key in LINES if key in image}


def in_its_system(site):
    """The site as a surveyor would give it, by way of geodesics and none of our own frames."""
    crs = site.get("plot.crs")
    if not crs:
        return site
    middle = SYSTEMS[crs]
    earth = pyproj.Geod(ellps="WGS84")
    project = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform

    def place(east, north):
        return project(*earth.fwd(*middle, np.degrees(np.arctan2(east, north)), np.hypot(east, north))[:2])

    x, y = project(*middle)
    north = 0 if crs in TRUE_NORTH else earth.inv(*middle, *project(x, y + 10, direction="INVERSE"))[0]
    return mapped(site, place, lambda angle: angle - north)


def scenario(keys, files=None):
    table = {"model": "design"}
    for key, value in keys.items():
        *sections, name = key.split(".")
        inner = table
        for section in sections:
            inner = inner.setdefault(section, {})
        inner[name] = value
    if "neighbours" in table:
        table["neighbours"] = [table["neighbours"]]
    return parse_scenario(table, "site", files or {})


def outcome(site):
    """The hourly fluid and the monthly probes, in K from the undisturbed ground, and each borehole's heat."""
    keys = in_its_system(site)
    read = build_case(scenario(keys))
    simulation = Simulation(read.case)
    probes = np.array(keys["output.probes"])
    probes[:, :2] = read.frame.to_metres(probes[:, :2])
    return {
        "fluid": simulation.entering - simulation.reference,
        "soil": simulation.probes(probes, every=730) - read.case.ground.undisturbed(probes[:, 2]),
        "heat": simulation.borehole_heat(),
    }


@cache
def drawn_outcome(features):
    return outcome(draw_site(features))


def assert_alike(found, expected, fluid, soil):
    """`soil` is the tolerance for what varies across the field: the probes, and each borehole's heat."""
    gaps = {
        name: np.abs(found[name] - values).max() / np.abs(values).max() for name, values in expected.items()
    }
    assert gaps["fluid"] < fluid
    assert gaps["soil"] < soil
    assert gaps["heat"] < soil


@pytest.mark.parametrize("features", DRAWS, ids=named)
def test_a_turned_site_gives_the_same(features):
    degrees = generator(named(features), "turn").uniform(20, 340)
    found = outcome(turned(draw_site(features), degrees))
    assert_alike(found, drawn_outcome(features), SYMMETRY, SYMMETRY)


@pytest.mark.parametrize("features", DRAWS, ids=named)
def test_a_mirrored_site_gives_the_same(features):
    assert_alike(outcome(mirrored(draw_site(features))), drawn_outcome(features), SYMMETRY, SYMMETRY)


@pytest.mark.parametrize("crs", SYSTEMS)
@pytest.mark.parametrize("features", [(groundwater, neighbours), (tilt, drilled)], ids=named)
def test_a_site_gives_the_same_in_every_system(features, crs):
    # A system's metres are taken as true within 0.2 %, and temperatures follow distances no faster.
    found = outcome(draw_site(features) | {"plot.crs": crs})
    assert_alike(found, drawn_outcome(features), 2e-3, 2e-3)


@pytest.mark.parametrize("feature", VANISHING, ids=named)
def test_a_vanishing_feature_leaves_the_result_without_it(feature):
    first, *_, last = (some for some in DRAWS if feature in some)
    # Either of these two calls for the tilted solver. Without the other, the two solvers must meet.
    upright = tuple(one for one in first if one is feature or one not in (tilt, unequal_lengths))
    for features in (upright, last):
        faint = outcome(draw_site(features, faint=feature))
        assert_alike(faint, outcome(draw_site(features, without=feature)), FLUID, SOIL)


# A search takes many simulations, so these few sets share the features among them.
PLANNED = [
    (gradient, groundwater, heat_pump, first_month, system, rules, surroundings),
    (second_soil, gradient, neighbours, heat_pump, pipe, temperature_difference),
    (layers, tilt, drilled, pipe, system, temperature_difference, rules, surroundings),
]


def to_plan(features):
    """The site with a plot and limits in place of its layout. Where tilt is allowed, it pays."""
    site = draw_site(features)
    del site["boreholes.positions"]
    site |= {
        "plot.boundary": [[-7, -11], [9, -11], [8, 6], [-6, 7]],
        "plot.setback": 0.5,
        "boreholes.max_length": 60.0,
        "operation.entering_limits": [3, 30],
        "search.restarts": 0,
        "output.map_points": 2,
    }
    if tilt in features:
        site |= {
            "plot.boundary": [[-3, -11], [3, -11], [3, 30], [-3, 30]],
            "plot.no_go": [[-3, -5], [3, -5], [3, 30], [-3, 30]],
            "plot.min_spacing": 2.5,
            "boreholes.max_tilt": 20.0,
        }
    return in_its_system(site)


@pytest.mark.parametrize("features", PLANNED, ids=named)
def test_simulating_a_plan_gives_that_plan(features, tmp_path):
    keys = to_plan(features)
    planned = design.plan(scenario(keys), what_if=False)
    assert (planned.summary["max_tilt"] > 0) == (tilt in features)
    planned.save(tmp_path, figures=False)
    exported = {"boreholes.csv": (tmp_path / "boreholes.csv").read_bytes()}
    keys.pop("boreholes.drilled", None)  # they are in the table
    keys |= {"boreholes.positions": "boreholes.csv", "boreholes.length": planned.summary["length"]}
    for again in (geostudy.simulate(scenario(keys, exported)), geostudy.simulate(tmp_path)):
        assert again.summary["total_length"] == pytest.approx(planned.summary["total_length"])
        for name in ("entering", "probes"):
            assert np.abs(again.arrays[name] - planned.arrays[name]).max() < SETTLED
    assert not any(one["kind"] == "beyond a limit" for one in again.summary["findings"])
