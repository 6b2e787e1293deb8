"""Geothermal borehole fields: a published method reproduced, and carried to real plots.

The method is that of N. Egidi, J. Giacomini and P. Maponi, *Inverse heat conduction to model and optimise a
geothermal field*, arXiv:2111.08618. Each of its modules gives its equations and their section in that paper.
Units are metres, days and kelvin.

1. State the `Problem`, and place the exchangers. `Problem.paper()` is the book's; `changed` gives a variant.

   >>> import geostudy
   >>> problem = geostudy.Problem.paper()
   >>> positions = problem.lattice(4, 4)

2. Solve it by finite differences, with `fdm`. Here is the soil at the centre, 20 m down, on the last day.

   >>> plane = geostudy.fdm.solve(problem, positions, z=[20], steps=[-1])[0, 0]
   >>> print(f"{plane[70, 70]:.2f} K")
   285.86 K

3. Find the sources that stand in for an exchanger, with `inverse`. `coupling` gives it the pipe's fluid.

   >>> sources = geostudy.inverse.sources(problem)
   >>> print(f"The fluid leaves at {sources[0].outlet[-1]:.1f} K")
   The fluid leaves at 282.4 K

4. Add up their effect on the same point, with `green`. This needs no grid.

   >>> soil = geostudy.green.at_points(problem, sources, positions, points=[(0, 0, 20)])
   >>> print(f"{soil[-1, 0]:.2f} K")
   285.95 K

5. Move the exchangers to where they disturb the soil least, with `optimization`.

   >>> descent = geostudy.optimization.descend(problem, positions)
   >>> print(f"{(abs(descent.positions).max(axis=1) == 35).sum()} exchangers end on the field's edge")
   12 exchangers end on the field's edge

The functions `simulate`, `optimize`, `size`, `plan`, `cover` and `trt` run a whole scenario, as the command
line does. They serve the paper's model and the design of real fields.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from geostudy._moved import MovedModules
from geostudy._version import __version__ as __version__
from geostudy.errors import ConvergenceError, InputError

if TYPE_CHECKING:
    from geostudy import (
        bessel,
        comparison,
        coupling,
        fdm,
        green,
        inverse,
        mesh,
        objective,
        optimization,
        profiles,
    )
    from geostudy.examples import example
    from geostudy.files.results import open_result
    from geostudy.files.scenario import load_scenario
    from geostudy.problem import Problem
    from geostudy.runs import cover, optimize, plan, simulate, size, trt
    from geostudy.sweeps import sweep
    from geostudy.viewer import view

__all__ = [
    "ConvergenceError",
    "InputError",
    "Problem",
    "bessel",
    "comparison",
    "coupling",
    "cover",
    "example",
    "fdm",
    "green",
    "inverse",
    "load_scenario",
    "mesh",
    "objective",
    "open_result",
    "optimization",
    "optimize",
    "plan",
    "profiles",
    "simulate",
    "size",
    "sweep",
    "trt",
    "view",
]

sys.meta_path.append(MovedModules())

# Imported on first use, so that `geostudy --help` loads no numerical library.
_HOMES = {
    "Problem": "problem",
    "cover": "runs",
    "example": "examples",
    "load_scenario": "files.scenario",
    "open_result": "files.results",
    "optimize": "runs",
    "plan": "runs",
    "simulate": "runs",
    "size": "runs",
    "sweep": "sweeps",
    "trt": "runs",
    "view": "viewer",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"geostudy.{_HOMES[name]}"), name)
    if name in __all__:  # a module of the method
        return import_module(f"geostudy.{name}")
    raise AttributeError(f"module 'geostudy' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
