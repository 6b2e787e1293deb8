import numpy as np
import pytest
from pydantic import BaseModel

import geostudy
from geostudy import InputError, comparison, green, inverse, optimization, profiles, runs
from geostudy.figures import published as figures
from geostudy.figures.style import png
from geostudy.files.schema.published import PublishedSettings
from geostudy.problem import Problem
from geostudy.runs.paper import beside_paper

COARSE = {"grid.spacing": 2.0, "grid.depth_spacing": 2.0}


def test_every_key_has_a_unit_and_help_and_the_lattice_example_shows_the_defaults_but_for_the_search():
    defaults, example = PublishedSettings(model="published"), geostudy.load_scenario("paper-lattice").settings
    assert defaults.problem() == Problem()
    assert (
        example.model_copy(update={"title": "", "search": defaults.search}).model_dump()
        == defaults.model_dump()
    )
    for _, section in defaults:
        if isinstance(section, BaseModel):
            keys = type(section).model_fields.values()
            assert all(key.description and "unit" in key.json_schema_extra for key in keys)


def test_the_error_measures():
    reference = np.full((3, 3), 285.0)
    other = reference + np.array([[9, 9, 9], [9, 0.1, -0.1], [9, 0.1, 0.1]])
    assert comparison.paper_error(reference, other) == pytest.approx(0.1 / 285)
    assert comparison.disturbance_error(reference, other, 286) == pytest.approx(0.1)


def test_one_exchanger():
    result = geostudy.simulate("paper-single")
    assert result.summary["paper_error"] == pytest.approx(1.03e-6, rel=0.01)
    assert result.summary["disturbance_error"] == pytest.approx(0.0135, rel=0.01)
    assert result.arrays["bessel"].shape == result.arrays["green"].shape == (10, 3, 141, 141)
    assert result.arrays["bessel"][-1, 1, 70, 72] == pytest.approx(286 - 2.645, abs=1e-3)
    assert result.arrays["paper_error"].shape == (225,)
    assert set(figures.result_figures(result)) == {"temperature", "error", "radial"}


def test_one_exchanger_without_the_truncation_of_the_soil_profile():
    problem = geostudy.load_scenario("paper-single").settings.problem()
    found = comparison.compare(problem, [(0, 0)], ["bessel", "green"])
    truncation = green.background(problem, inverse.sources(problem)[0], [20])[-1] - 286
    assert comparison.paper_error(found["bessel"], found["green"] - truncation) == pytest.approx(
        8.8e-7, rel=0.02
    )


def test_the_lattice_before_and_after_optimising():
    before, after = geostudy.simulate("paper-lattice"), geostudy.optimize("paper-lattice")
    assert before.summary["paper_error"] == pytest.approx(2.3e-4, rel=0.03)
    assert after.summary["paper_error"] == pytest.approx(3.9e-4, rel=0.03)
    centre = {name: before.arrays[name][-1, 1, 70, 70] for name in ("fdm", "green")}
    assert centre["fdm"] == pytest.approx(285.9, abs=0.05)
    assert 0 < centre["green"] - centre["fdm"] < 0.1
    assert (after.summary["count"], after.summary["total_length"]) == (16, 400)
    assert after.arrays["path"].shape == (after.summary["iterations"] + 1, 16, 2)
    assert after.summary["objective_final"] < after.summary["objective_initial"]
    assert len(after.core_files()["arrays.npz"]) < 500_000
    assert "% of the disturbance" in runs.describe(after)[-1]
    assert "2.3e-04 at the end, which is 33 % of the disturbance" in beside_paper("paper-lattice", before)
    assert "fits the main features" in beside_paper("paper-lattice", after)


def test_a_run_that_misses_the_papers_layout_says_so():
    result = geostudy.optimize(
        geostudy.load_scenario("paper-two-soils-16", COARSE | {"search.max_iterations": 1})
    )
    assert "does not fit the main features" in beside_paper("paper-two-soils-16", result)


def test_rings_that_reach_a_neighbour_warn_and_the_advice_mends_the_search():
    pair = {"solver": "green", "layout.positions": [[-2.5, 0], [2.5, 0]]}
    scenario = geostudy.load_scenario("paper-lattice", COARSE | pair)
    assert "Set search.radius to about 2.5" in geostudy.optimize(scenario).summary["warnings"][-1]
    for advice in ({"search.radius": 2.5}, {"search.rule": "neighbour"}):
        mended = geostudy.optimize(scenario.changed(advice))
        assert mended.summary["warnings"] == [] and np.ptp(mended.arrays["positions"][:, 0]) > 15


def test_a_fraction_that_the_rule_does_not_use_is_named():
    changes = COARSE | {"solver": "green", "search.fraction": 0.4, "search.max_iterations": 1}
    scenario = geostudy.load_scenario("paper-lattice", changes)
    assert "search.fraction was not used" in geostudy.optimize(scenario).summary["warnings"][-1]
    assert geostudy.optimize(scenario.changed({"search.rule": "neighbour"})).summary["warnings"] == []


def test_a_scenario_without_the_later_search_keys_keeps_its_released_search():
    released = {"rule": "ring", "radius": 6.0, "held": True}
    problem = PublishedSettings(model="published", search=released).problem()
    assert optimization.descend(problem, problem.lattice()).positions.max() == pytest.approx(21.4, abs=0.1)


@pytest.mark.parametrize(("changes", "relative"), [({}, 0.177), ({"grid.hold_profile": True}, 0.076)])
def test_most_of_the_gap_is_drift(changes, relative):
    problem = Problem().changed({"coupling.enabled": False} | changes)
    found = comparison.compare(problem, problem.lattice())
    assert found["disturbance_error"][-1] == pytest.approx(relative, abs=1e-3)


@pytest.mark.parametrize("name", ["paper-two-soils-16", "paper-two-soils-30"])
def test_two_soils_are_stable_and_rock_salt_cools_more(name):
    result = geostudy.simulate(geostudy.load_scenario(name, {"time.days": 16, "time.steps": 20}))
    for solver in ("fdm", "green"):
        cooling = 286 - result.arrays[solver][-1, 1]
        assert 6 > cooling.max() > cooling[:, :70].mean() > 3 * cooling[:, 71:].mean() > 0


@pytest.mark.parametrize("solver", ["green", "fdm"])
def test_one_solver_alone_gives_the_planes_it_gives_in_a_pair(solver):
    changes = COARSE | {"layout.spacing": 20, "layout.rows": 3, "layout.columns": 3, "grid.spacing": 2.5}
    both = geostudy.simulate(geostudy.load_scenario("paper-lattice", changes))
    alone = geostudy.simulate(geostudy.load_scenario("paper-lattice", changes | {"solver": solver}))
    assert np.array_equal(alone.arrays[solver], both.arrays[solver])
    assert alone.summary["paper_error"] is None
    assert runs.all_files(alone)["figures/temperature.png"].startswith(b"\x89PNG")


def test_a_crowded_field_warns_that_superposition_passes_the_inlet_temperature():
    scenario = geostudy.load_scenario("paper-lattice", COARSE | {"solver": "green"})
    assert geostudy.simulate(scenario).summary["warnings"] == []
    crowded = geostudy.simulate(scenario.changed({"layout.spacing": 2}))
    assert crowded.arrays["green"].min() < 279
    assert "neglect the interference" in runs.describe(crowded)[-1]


def test_an_optimum_too_tight_for_the_grid_is_kept_without_the_fdm():
    changes = COARSE | {"layout.spacing": 3, "search.max_iterations": 1}
    result = geostudy.optimize(geostudy.load_scenario("paper-lattice", changes))
    assert result.summary["solvers"] == ["green"]
    assert "five grid points" in runs.describe(result)[-1]
    assert "figures/layout.png" in runs.all_files(result)


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"solver": "bessel"}, "solver"),
        ({"layout.spacing": 30}, "layout.spacing"),
        ({"layout.positions": [[0, 0], [0.1, 0]]}, "layout.positions"),
        ({"layout.rows": 10**9}, "layout"),
        ({"output.depth": 50}, "output.depth"),
        ({"output.frames": 226}, "output.frames"),
        ({"grid.spacing": 0.01}, "grid.spacing"),
        ({"time.steps": 100}, "time.steps"),
        ({"search.days": 200}, "search.days"),
    ],
)
def test_bad_scenarios_are_refused_before_any_work(changes, key):
    with pytest.raises(InputError) as caught:
        geostudy.optimize(geostudy.load_scenario("paper-lattice", changes), progress=lambda *_: pytest.fail())
    assert caught.value.key == key


def test_compared_maps_share_a_scale_and_the_other_figures_draw():
    x, problem = np.linspace(0, 40, 9), Problem()
    one = np.add.outer(profiles.undisturbed(problem, x), 0 * x)
    maps = figures.temperature_maps(x, x, {"a": one, "b": one + 1}, section=True)
    first, second, difference = (axes.images[0] for axes in maps.axes[:3])
    assert first.get_clim() == second.get_clim() == (280, 287)
    assert difference.get_clim() == pytest.approx((-1, 1))
    assert maps.axes[2].get_title() == "b minus\na"
    path = np.array([problem.lattice(), problem.lattice(spacing=20)])
    for figure in (maps, figures.depth_profiles(x, {"a": one[:5, 0]}), figures.layouts(problem, {"a": path})):
        assert png(figure).startswith(b"\x89PNG")


@pytest.mark.parametrize(("coldest", "unit"), [(282.13, 0.1), (279.2, 0.1), (285.63, 0.01)])
def test_a_stretched_colour_bar_has_round_ticks_that_do_not_crowd(coldest, unit):
    x, plane = np.arange(9.0), np.full((9, 9), 286.00004)
    plane[4, 4] = coldest
    bar = figures.temperature_maps(x, x, {"a": plane}).axes[0].images[0].colorbar
    ticks = np.array(bar.get_ticks())
    assert ticks / unit == pytest.approx(np.round(ticks / unit), abs=1e-6)
    assert len(ticks) >= 3 and ticks[-1] == pytest.approx(286)
    assert np.diff(bar.norm(ticks)).min() > 0.19
