"""Check the solver for tilted and unequal boreholes, and write the book's table of the largest differences.

Usage: tilted_fields.py. Eskilson's curves are read from the folder GEOSTUDY_REFERENCE_DATA.
"""

import os
import sys
from dataclasses import replace
from pathlib import Path
from time import process_time

import numpy as np

TESTS = Path(__file__).parents[1]
sys.path.insert(0, str(TESTS / "helpers"))

import judge  # noqa: E402
import tilted  # noqa: E402
from fields import GROUND, irregular, lattice  # noqa: E402

from geostudy.design.case import Accuracy, Borehole  # noqa: E402
from geostudy.design.gfunction import g_function  # noqa: E402
from geostudy.design.ground import DAY, HOUR, YEAR, Ground, Groundwater, Soil  # noqa: E402
from geostudy.design.paths import Paths  # noqa: E402

TABLE = TESTS.parent / "book" / "tables" / "tilted.txt"
DATA = Path(os.environ.get("GEOSTUDY_REFERENCE_DATA", TESTS.parents[1] / "shared" / "data"))
SOIL, BOREHOLE = GROUND.layers[0], Borehole(150.0, 2.0, 0.075)
DECADES, REFINED = np.geomspace(10 * DAY, 100 * YEAR, 25), judge.graded(12, 0.005)
MIXED = np.random.default_rng(0).uniform(60, 200, 12).round()
FIELDS = {
    "Fan of 6, heads 1.5 m apart, up to 25°": tilted.fan(lattice(3, 2, 1.5), 150, 25),
    "Fan of 6, heads 1.5 m apart, up to 45°": tilted.fan(lattice(3, 2, 1.5), 150, 45),
    "Fan of 30, up to 20°": tilted.fan(irregular(30, 5.0), 150, 20),
    "12 vertical, 60 to 200 m long": (lattice(4, 3, 5), Paths(MIXED)),
    "Fan of 12, 60 to 200 m long": tilted.fan(lattice(4, 3, 3), MIXED, 20),
}
LAYERS = Ground((Soil(1.0, 2.6e6, 42.0), Soil(3.5, 2.2e6, 55.0), Soil(1.8, 2.0e6)))
GROUNDS = {
    "uniform ground": GROUND,
    "3 layers": LAYERS,
    "20 layers": Ground(tuple(Soil(1.0 + n % 3, 2.2e6, 8.0) for n in range(20))),
    "30 m/year at all depths": replace(GROUND, groundwater=Groundwater(30.0, 20.0)),
    "3 layers, 100 m/year from 20 to 45 m": replace(LAYERS, groundwater=Groundwater(100.0, 20.0, 20.0, 45.0)),
}


def row(field, reference, ours, theirs, allowed):
    differences = 100 * (ours / theirs - 1)
    largest = differences[np.abs(differences).argmax()]
    assert abs(largest) < allowed, f"{field} against {reference}: {largest:.2f} %"
    return field, reference, f"{largest:+.2f} %".replace("-", "−")


def against_pygfunction():
    for title, (heads, paths) in FIELDS.items():
        start = process_time()
        ours = g_function(GROUND, BOREHOLE, heads, DECADES, paths=paths)
        between = process_time()
        theirs = tilted.pygfunction(SOIL, BOREHOLE, heads, paths, DECADES, **REFINED)
        print(f"{title}: {between - start:.2f} s against {process_time() - between:.1f} s", file=sys.stderr)
        yield row(title, "pygfunction", ours, theirs, 0.5)


def against_eskilson():
    """His curves were read from a figure, and come from a coarse grid; pygfunction misses them as we do."""
    logs, *curves = np.loadtxt(DATA / "reference" / "Eskilson-optimal.txt").T
    times = np.exp(logs) * 150**2 / (9 * SOIL.diffusivity)
    for spacing, curve in zip((3.75, 7.5, 15.0), curves, strict=True):
        heads, paths = tilted.eskilson(spacing)
        ours, title = (
            g_function(GROUND, BOREHOLE, heads, times, paths=paths),
            f"Row of 8, {spacing:g} m apart",
        )
        yield row(title, "Eskilson", ours, curve, 3.0)
        yield row(
            title,
            "pygfunction",
            ours,
            tilted.pygfunction(SOIL, BOREHOLE, heads, paths, times, **REFINED),
            0.5,
        )


def against_images():
    ground = Ground((Soil(1.0, 1e6, 15.0), Soil(3.0, 3e6)))
    heads, paths = tilted.fan(np.array([[0.0, 0.0], [2.0, 0.5], [0.5, 2.5]]), [40.0, 25.0, 32.0], 35)
    ours = g_function(ground, Borehole(40.0), heads, [3e4 * YEAR], paths=paths)
    yield row("Fan of 3 in 2 layers, steady", "images", ours, tilted.steady_g(ground, heads, paths, 60), 0.5)


def against_modes():
    heads, times, borehole = (
        lattice(4, 4, 5),
        np.geomspace(HOUR, 100 * YEAR, 25),
        replace(BOREHOLE, resistance=0.1),
    )
    for title, ground in GROUNDS.items():
        theirs = g_function(ground, borehole, heads, times, 2000.0, Accuracy(shapes=12))
        ours = g_function(ground, borehole, heads, times, 2000.0, paths=Paths(tilt=1e-6))
        yield row(f"16 vertical in {title}", "the vertical solver", ours, theirs, 0.5)


if __name__ == "__main__":
    rows = [("Field", "Reference", "Largest difference in g"), ("---",) * 3]
    for check in (against_modes, against_images, against_eskilson, against_pygfunction):
        for found in check():
            print(*found, sep=" | ", flush=True)
            rows.append(found)
    TABLE.write_text("".join(f"| {' | '.join(one)} |\n" for one in rows), encoding="utf-8")
