from dataclasses import replace

import numpy as np
import pytest
import shapely
from fields import GROUND, LAYERS, SHORT, TWO_SOILS, neighbour, seasonal, steady

from geostudy.design.case import Case, Operation, Plot
from geostudy.design.ground import DAY, YEAR
from geostudy.design.objective import Objective
from geostudy.design.simulation import Simulation
from geostudy.errors import InputError
from geostudy.problem import Problem
from geostudy.study import fields as studies
from geostudy.study import measures

HELD_WALL = Problem().changed({"coupling.enabled": False})


def test_the_cylinder_starts_as_a_plane_and_ends_as_the_line():
    assert studies.cylinder_source(1e-6) == pytest.approx(2 * np.sqrt(1e-6 / np.pi), rel=1e-3)
    late = (np.log(4e6) - np.euler_gamma) / 2
    assert [studies.cylinder_source(1e6), studies.line_source(1e6)] == pytest.approx([late, late], rel=1e-5)


@pytest.mark.parametrize(
    "operation", [Operation(2, inlet_temperature=4.0), Operation(3, seasonal(3000.0, 0.0, 3))]
)
def test_the_fluid_gains_what_the_ground_and_the_surface_give(operation):
    case = Case(GROUND, SHORT, operation, studies.lattice(3, 2, 3.0))
    simulation = Simulation(case)
    gained, stored, surface = studies.energy_balance(simulation)
    assert gained == pytest.approx(simulation.heat.sum() / 1e6)
    assert stored + surface == pytest.approx(gained, rel=1e-3)
    assert surface > 0.05 * gained


def test_the_gradient_check_notices_a_wrong_gradient(monkeypatch):
    assert studies.gradient_error(steady()) < 1e-6
    true = Objective.__call__
    monkeypatch.setattr(Objective, "__call__", lambda self, at: (0.0, 1.25 * true(self, at)[1]))
    assert studies.gradient_error(steady()) == pytest.approx(0.2, rel=1e-4)


def test_a_lone_exchanger_of_the_paper_is_the_bessel_solution_in_both_models():
    exact = measures.lone_disturbance(HELD_WALL, [1.0, 3.0], 10.0, "bessel")
    case, points = studies.paper_case(HELD_WALL, [[0, 0]], [1.5]), [[1.0, 0.0], [3.0, 0.0]]
    assert Simulation(case).soil_change(points, 10.0, 180 * DAY).ravel() == pytest.approx(exact, rel=0.005)
    assert studies.published_change(HELD_WALL, [[0, 0]], points, 10.0)[:, 0] == pytest.approx(exact, rel=0.02)


def test_only_the_design_model_follows_the_finite_volumes_in_a_crowded_field():
    positions, points, depths = studies.lattice(2, 2, 3.0), [[0.0, 0.0], [4.0, 1.0]], [6.0, 12.0]
    simulation = Simulation(studies.paper_case(HELD_WALL, positions, [1.5]))
    coarse, fine = studies.against_volumes(simulation, points, depths, 180 * DAY, [1, 2])
    assert fine.soil < 0.01 and fine.field < min(0.01, coarse.field)
    published = studies.published_change(HELD_WALL, positions, points, depths).ravel()
    assert np.all(published / fine.volumes.disturbance > 1.2)


def test_a_steadied_case_keeps_its_energy_and_can_be_checked():
    theirs = replace(neighbour(), load=seasonal(2500.0, 900.0, 2))
    case = replace(steady(LAYERS), operation=Operation(2, seasonal(3000.0, 2000.0, 2)), neighbours=(theirs,))
    calm = Simulation(studies.steadied(case))
    assert calm.heat.sum() == pytest.approx(case.operation.load.sum())
    (check,) = studies.against_volumes(calm, [[7.0, 1.5]], [20.0], 2 * YEAR, [1])
    assert 0 < check.soil < 0.02 and 0 < check.field < 0.02
    with pytest.raises(InputError, match="infinite flow and a constant load"):
        studies.against_volumes(Simulation(case), [[7.0, 1.5]], [20.0], YEAR, [1])


def test_the_papers_two_soils_keep_their_sides_and_diffusivities():
    problem = Problem().changed({"soil.diffusivity": 0.39, "soil.right_diffusivity": 0.022})
    case = studies.paper_case(problem, [[0, 0]], [5.4, 0.4])
    left, right = case.ground.layers[0], case.ground.second_soil
    assert [left.diffusivity * DAY, right.soil.diffusivity * DAY] == pytest.approx([0.39, 0.022])
    assert right.local(np.array([[7.0, 0.0]]))[0, 0] == 7
    assert case.ground.undisturbed([0, 15, 99]) - case.operation.inlet_temperature == pytest.approx([0, 6, 6])
    assert case.operation.capacity_rate == pytest.approx(0.3517 * 3691.5, rel=1e-3)  # kg/s × J/(kg K)


@pytest.mark.parametrize("imbalance", [0.0, 0.3, 1.0])
def test_a_seasonal_load_has_its_imbalance_and_peak(imbalance):
    load = studies.seasonal_load(500.0, imbalance, 2)
    assert (load.sum() / np.abs(load).sum(), load[0], len(load)) == pytest.approx((imbalance, 500.0, 17520))


@pytest.mark.parametrize(
    "profile", [{"heat_flux": 0.07}, {"profile": ((5.0, 10.0), (20.0, 9.0), (50.0, 11.0))}]
)
def test_averaging_keeps_the_undisturbed_temperatures(profile):
    ground, depths = replace(LAYERS, **profile), np.linspace(0, 200, 41)
    mean = studies.averaged(steady(ground)).ground
    assert mean.undisturbed(depths) == pytest.approx(ground.undisturbed(depths))
    assert [soil.conductivity for soil in mean.layers] == pytest.approx([(10 + 3.5 * 15 + 1.8 * 11) / 36])


def test_interference_vanishes_far_apart():
    near, far = (Simulation(steady(positions=studies.lattice(2, 2, gap))) for gap in (3.0, 300.0))
    assert studies.interference(far) == pytest.approx(0, abs=1e-3)
    assert studies.interference(near) == pytest.approx(
        1 - (12 - far.mean_fluid[-1]) / (12 - near.mean_fluid[-1]), abs=1e-3
    )


def test_the_boundary_leaves_out_a_hole():
    land = shapely.Polygon([(0, 0), (4, 0), (4, 4), (0, 4)], [[(1, 1), (2, 1), (2, 2)]])
    metres, points = studies.along_boundary(Plot(land), 5)
    assert metres.tolist() == [0, 4, 8, 12, 16]
    assert points.tolist() == [[0, 0], [4, 0], [4, 4], [0, 4], [0, 0]]


def test_refusals():
    with pytest.raises(InputError, match="one field in one soil"):
        studies.energy_balance(Simulation(steady(TWO_SOILS)))
    with pytest.raises(InputError, match="imbalance: must be from 0 to 1"):
        studies.seasonal_load(1.0, 1.5, 1)
    with pytest.raises(InputError, match="needs a load"):
        studies.interference(Simulation(replace(steady(), operation=Operation(1, inlet_temperature=4.0))))


def test_a_steadied_case_has_an_infinite_flow_whatever_set_the_flow():
    operation = Operation(years=1, load=np.tile([0.0, 4000.0], 4380), temperature_difference=3.0)
    calm = Simulation(studies.steadied(Case(GROUND, SHORT, operation, np.zeros((1, 2)))))
    np.testing.assert_array_equal(calm.entering, calm.leaving)
