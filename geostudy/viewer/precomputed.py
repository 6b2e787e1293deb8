"""The runs that ship with the package. `python -m geostudy.viewer.precomputed` computes them again."""

from functools import cache
from pathlib import Path

import numpy as np

from geostudy import examples, runs
from geostudy.files.results import Result
from geostudy.viewer._session.archives import pack, read_result

FOLDER = Path(examples.__file__).with_name("runs")

RUNS = {
    "One exchanger": ("simulate", "paper-single"),
    "4×4 field": ("simulate", "paper-lattice"),
    "4×4 optimised": ("optimize", "paper-lattice"),
    "Two soils, 16": ("optimize", "paper-two-soils-16"),
    "Two soils, 30": ("optimize", "paper-two-soils-30"),
    "School design": ("plan", "design-school"),
}
"""Command and bundled scenario, by the label that the viewer shows."""


@cache
def stored(label: str) -> Result:
    """A shipped run. All visitors share it, so it must not be changed."""
    return read_result(_path(label).read_bytes(), _path(label).name)


def regenerate() -> None:
    """Run each scenario and replace the shipped results."""
    FOLDER.mkdir(exist_ok=True)
    for label, (command, scenario) in RUNS.items():
        result = runs.run(command, scenario)
        for name in {"mean_fluid", "entering", "leaving"} & result.arrays.keys():
            result.arrays[name] = np.round(result.arrays[name] * 1024) / 1024  # so that they compress
        size = _path(label).write_bytes(pack(result.core_files()))
        print(f"{_path(label).name}: {size / 1e6:.2f} MB")
    stored.cache_clear()


def _path(label: str) -> Path:
    command, scenario = RUNS[label]
    return FOLDER / f"{scenario}-{command}.zip"


if __name__ == "__main__":
    regenerate()
