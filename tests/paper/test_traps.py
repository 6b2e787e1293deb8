"""What a researcher meets first: the book's problem, values in other units, and a read-only install."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import geostudy
from geostudy import Problem
from geostudy.errors import UnitWarning
from geostudy.files.findings import retold

SMALL = {"solver": "green", "time.steps": 5, "time.days": 4, "grid.spacing": 5}


@pytest.mark.parametrize("name", ["paper-lattice", "paper-two-soils-16", "paper-two-soils-30"])
def test_the_papers_problem_is_that_of_the_books_scenarios(name):
    book = geostudy.load_scenario(name).settings.problem()
    soils = {"soil.diffusivity": book.soil.diffusivity, "soil.right_diffusivity": book.soil.right_diffusivity}
    paper = Problem.paper().changed(soils | {"grid.substeps": book.grid.substeps})
    assert paper == book
    assert Problem.paper().doubts() == []


@pytest.mark.parametrize(
    ("key", "value", "meant"),
    [
        ("pipe.inlet_temperature", 5, "278.15"),
        ("soil.deep_temperature", 13, "286.15"),
        ("soil.diffusivity", 1e-6, "0.0864"),
        ("soil.right_diffusivity", 1e-6, "0.0864"),
    ],
)
def test_a_value_in_the_usual_other_unit_is_warned_of(key, value, meant):
    with pytest.warns(UnitWarning, match=f"{key} is in .* give {meant}"):
        Problem.paper().changed({key: value})
    with pytest.warns(UnitWarning):
        scenario = geostudy.load_scenario("paper-lattice", SMALL | {key: value})
        summary = geostudy.simulate(scenario, figures=False).summary
    assert key.upper() in retold(summary, "warnings")[0].worded(str.upper)


def test_a_search_whose_rings_reach_the_neighbours_says_so():
    problem = Problem.paper().changed({"search.max_iterations": 2})
    assert not geostudy.optimization.descend(problem, problem.lattice(2, 1, spacing=14)).doubts
    (doubt,) = geostudy.optimization.descend(problem, problem.lattice(2, 1, spacing=6)).doubts
    assert "search.radius to about 3" in doubt


def test_the_fdm_runs_where_numba_cannot_write_its_cache(tmp_path):
    """A plain file stands where each folder for the cache would be, which stops root too."""
    ignored = shutil.ignore_patterns("__pycache__", "examples")
    shutil.copytree(Path(geostudy.__file__).parent, tmp_path / "geostudy", ignore=ignored)
    for blocked in (tmp_path / "geostudy" / "__pycache__", tmp_path / "home"):
        blocked.touch()
    environment = {name: value for name, value in os.environ.items() if "CACHE" not in name}
    code = (
        "import geostudy as g; p = g.Problem.paper().changed({'domain.width': 10, 'domain.breadth': 10});"
        "print(g.__file__, round(g.fdm.solve(p, [(0, 0)], [20], [-1])[0, 0, 10, 12], 1))"
    )
    environment |= {"HOME": str(tmp_path / "home"), "PYTHONPATH": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, env=environment, capture_output=True)
    assert done.stdout.decode().split() == [str(tmp_path / "geostudy" / "__init__.py"), "284.5"], done.stderr
